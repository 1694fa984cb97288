"""A paper of 100 displays: the time and memory that judging it takes, beside SymPy's own tools on the same claims.

Run as `python benchmarks/manuscripts.py`. The paper has a section on each of ten laws, and one error in each section.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import harness
import sympy as sp

# Each law's density, survival function, quantile function and moment of order r.
LAWS = {
    "Weibull": ("a/b*(x/b)**(a-1)*exp(-(x/b)**a)", "exp(-(x/b)**a)", "b*(-log(1-u))**(1/a)", "b**r*gamma(1+r/a)"),
    "Lomax": ("a/b*(1+x/b)**(-a-1)", "(1+x/b)**(-a)", "b*((1-u)**(-1/a)-1)", "b**r*gamma(a-r)*gamma(1+r)/gamma(a)"),
    "Burr": ("a*b*x**(a-1)*(1+x**a)**(-b-1)", "(1+x**a)**(-b)", "((1-u)**(-1/b)-1)**(1/a)", "b*beta(b-r/a, 1+r/a)"),
    "Rayleigh": (
        "x/b**2*exp(-x**2/(2*b**2))",
        "exp(-x**2/(2*b**2))",
        "b*sqrt(-2*log(1-u))",
        "(2*b**2)**(r/2)*gamma(1+r/2)",
    ),
    "Exponential": ("a*exp(-a*x)", "exp(-a*x)", "-log(1-u)/a", "gamma(1+r)/a**r"),
    "Frechet": ("a*x**(-a-1)*exp(-x**(-a))", "1-exp(-x**(-a))", "(-log(u))**(-1/a)", "gamma(1-r/a)"),
    "Log-logistic": ("a*x**(a-1)/(1+x**a)**2", "1/(1+x**a)", "(u/(1-u))**(1/a)", "beta(1-r/a, 1+r/a)"),
    "Dagum": (
        "a*b*x**(-a-1)*(1+x**(-a))**(-b-1)",
        "1-(1+x**(-a))**(-b)",
        "(u**(-1/b)-1)**(-1/a)",
        "b*beta(b+r/a, 1-r/a)",
    ),
    "Parallel pair": (
        "2*a*exp(-a*x)*(1-exp(-a*x))",
        "1-(1-exp(-a*x))**2",
        "-log(1-sqrt(u))/a",
        "gamma(1+r)*(2-2**(-r))/a**r",
    ),
    "Inverse Rayleigh": (
        "6*b/x**7*exp(-b/x**6)",
        "1-exp(-b/x**6)",
        "(-b/log(u))**(Rational(1, 6))",
        "b**(r/6)*gamma(1-r/6)",
    ),
}
x, a, b, u, r = sp.symbols("x a b u r", positive=True)
PATIENCE = 5


def formulas(law: tuple[str, ...]) -> list[sp.Expr]:
    return [sp.sympify(text, {symbol.name: symbol for symbol in (x, a, b, u, r)}) for text in law]


def section(name: str, wrong: int) -> str:
    """Ten displays, of which the one with this number is spoilt."""
    f, tail, quantile, moment = formulas(LAWS[name])
    first, second = moment.subs(r, 1), moment.subs(r, 2)
    rows = [
        ("f(x)", f),
        (r"F(x) = \int_0^x f(y)\,dy", 1 - tail),
        ("S(x)", tail),
        (r"h(x) = \frac{f(x)}{S(x)}", f / tail),
        ("H(x)", -sp.log(tail)),
        ("Q(u)", quantile),
        (r"E(X) = \int_0^\infty x f(x)\,dx", first),
        ("E(X^2)", second),
        (r"\operatorname{Var}(X)", second - first**2),
        (r"\frac{d}{dx} S(x)^2", -2 * f * tail),
    ]
    lines = [rf"\section{{{name}}}", "The density is, for $x > 0$,"]
    for number, (left, right) in enumerate(rows):
        label = f"{'wrong' if number == wrong else 'right'}:{name}:{number}"
        shown = sp.latex(right * sp.Rational(3, 2) if number == wrong else right)
        lines += [rf"\begin{{equation}}\label{{{label}}} {left} = {shown} \end{{equation}}", "Then"]
    return "\n".join(lines)


def megabytes(process: int) -> float:
    """Of a process and its children, with the pages that they share counted once."""
    try:
        children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
        lines = Path(f"/proc/{process}/smaps_rollup").read_text().splitlines()
    except OSError:
        return 0.0
    own = sum(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024
    return own + sum(megabytes(int(child)) for child in children)


def measured(*arguments: str) -> tuple[float, float, str]:
    """The seconds, the peak megabytes and the output of a command."""
    with tempfile.TemporaryFile("w+") as output:
        start, peak = time.perf_counter(), 0.0
        process = subprocess.Popen([sys.executable, *arguments], stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            peak = max(peak, megabytes(process.pid))
            time.sleep(0.05)
        output.seek(0)
        return time.perf_counter() - start, peak, output.read()


def by_sympy() -> tuple[float, int]:
    """The seconds that `integrate` and `simplify` take over each law's mass, F and mean, and how many they confirm."""
    seconds, confirmed = 0.0, 0
    for law in LAWS.values():
        f, tail, _, moment = formulas(law)
        for integrand, top, value in ((f, sp.oo, 1), (f, u, 1 - tail.subs(x, u)), (x * f, sp.oo, moment.subs(r, 1))):

            def work(integrand: sp.Expr = integrand, top: sp.Expr = top, value: sp.Expr = value) -> bool:
                return sp.simplify(sp.integrate(integrand, (x, 0, top), conds="none") - value) == 0

            taken, _, holds = harness.apart(lambda work=work: work, PATIENCE)
            seconds, confirmed = seconds + taken, confirmed + bool(holds)
    return seconds, confirmed


def main() -> None:
    harness.machine()
    with tempfile.TemporaryDirectory() as folder:
        paper = Path(folder, "paper.tex")
        paper.write_text("\n".join(section(name, 1 + number % 9) for number, name in enumerate(LAWS)))
        base_seconds, base_memory, _ = measured("-m", "symcascade", "check", "1/a", "--equals", "1/a")
        seconds, memory, output = measured("-m", "symcascade", "check", str(paper), "--json")
    found = json.loads(output)
    refuted = [claim["label"] for claim in found["claims"] if claim["verdict"] == "refuted"]
    caught = sum(label.startswith("wrong") for label in refuted)
    peer_seconds, peer_confirmed = by_sympy()
    harness.heading("work", "time", "to the baseline", "memory", "to the baseline", "outcome")
    harness.row("baseline: one trivial claim", harness.duration(base_seconds), 1, f"{base_memory:.0f} MB", 1, "")
    harness.row(
        f"a paper of {found['displays']} displays",
        harness.duration(seconds),
        f"{seconds / base_seconds:.1f}",
        f"{memory:.0f} MB",
        f"{memory / base_memory:.1f}",
        f"{found['judged']} judged, {caught} of {len(LAWS)} errors found, {len(refuted) - caught} false refutations",
    )
    outcome = f"{peer_confirmed} confirmed; symcascade takes {seconds / peer_seconds:.2f} of this time for all 100"
    times = harness.duration(peer_seconds), f"{peer_seconds / base_seconds:.1f}"
    harness.row(f"SymPy, on {3 * len(LAWS)} of its integrals", *times, "", "", outcome)


if __name__ == "__main__":
    main()
