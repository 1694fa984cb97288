"""Deriving and printing, against SymPy and other peers. Each run has a process of its own."""

import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import combinations
from typing import Any

from harness import apart, best, duration, heading, machine, row  # isort: skip

import sympy as sp
from sympy.polys.matrices import DomainMatrix

import symcascade as sc

Work = Callable[[], Any]
LAMBDA, MU, NU, K, RHO = sp.symbols("lambda mu nu k rho", positive=True)


def cascade() -> sc.Cascade:
    return sc.Cascade(sc.Exponential(1), sc.Exponential("rho"), "k")


def warmed(work: Work) -> Callable[[], Work]:
    """Both sides have their modules loaded, by a small job of their own, before the clock starts."""

    def prepare() -> Work:
        sc.Cascade(sc.Exponential("a"), sc.Exponential("b"), "c").marginal(2).latex()
        sc.BirthDeath(["a", "b"], ["c", "c"], 2).mttf()
        sp.latex(sp.integrate(sp.exp(-MU * NU), (NU, 0, sp.oo)))
        return work

    return prepare


def integrate_r7() -> bool:
    y = sp.Symbol("y", positive=True)
    integrand = sp.exp(-y - RHO * K**6 * y) * sp.prod(1 - sp.exp(-RHO * K**i * y) for i in range(6))
    return sp.integrate(sp.expand(integrand), (y, 0, sp.oo)) is not None


def sympy_latex_r12() -> int:
    rates = [RHO * K**i for i in range(11)]
    terms = ((-1) ** n / sp.Add(1, RHO * K**11, *chosen) for n in range(12) for chosen in combinations(rates, n))
    return len(sp.latex(sp.Add(*terms)))


def matrix_power() -> bool:
    matrix = sp.Matrix(7, 7, lambda i, j: sp.Symbol(f"p_{i}_{j}") if i <= j and i < 6 else int(i == j))
    return (matrix ** sp.Symbol("k", integer=True, positive=True)) is not None


def birth_death() -> list[tuple[int, int, Any]]:
    return [(i, i + 1, (100 - i) * LAMBDA) for i in range(100)] + [(i, i - 1, min(i, 3) * MU) for i in range(1, 100)]


def two_kinds() -> list[tuple[int, int, Any]]:
    """Two kinds of unit, ten of each, and one crew for each kind: a 10 by 10 grid of states."""
    moves = []
    for a in range(10):
        for b in range(10):
            here = 10 * a + b
            moves += [
                (here, here + 10 if a < 9 else 100, (10 - a) * LAMBDA),
                (here, here + 1 if b < 9 else 100, (10 - b) * 2 * LAMBDA),
            ]
            moves += [(here, here - 10, MU)] * (a > 0) + [(here, here - 1, MU)] * (b > 0)
    return moves


def with_shocks() -> list[tuple[int, int, Any]]:
    """Failures of one or two units at once."""
    return birth_death() + [(i, min(i + 2, 100), NU) for i in range(100)]


def our_mean(moves: list[tuple[int, int, Any]]) -> bool:
    return sc.ContinuousChain(moves, start=0, failed=[100]).mttf().closed_form


def lu_solve(moves: list[tuple[int, int, Any]]) -> bool:
    matrix = sp.zeros(100, 100)
    for i, j, rate in moves:
        matrix[i, i] += rate
        if j < 100:
            matrix[i, j] -= rate
    left, right = DomainMatrix.from_Matrix(matrix).to_field().unify(DomainMatrix.from_Matrix(sp.ones(100, 1)))
    return left.lu_solve(right)[0, 0].to_sympy() is not None


def storm(moves: list[tuple[int, int, Any]]) -> Work:
    import stormpy

    lines = [f"<> s={i} -> {str(rate).replace('lambda', 'la')} : (s'={j});" for i, j, rate in moves]
    text = "ctmc\nconst double la; const double mu; const double nu;\nmodule m\ns : [0..100] init 0;\n{}\nendmodule\n"

    def work() -> bool:
        with tempfile.NamedTemporaryFile("w", suffix=".sm") as file:
            file.write(text.format("\n".join(lines)) + "rewards true : 1; endrewards\n")
            file.flush()
            program = stormpy.parse_prism_program(file.name)
        wanted = stormpy.parse_properties("R=? [F s=100]", program)
        model = stormpy.build_model[stormpy.RationalFunction](program, wanted)
        return stormpy.model_checking(model, wanted[0], only_initial_states=True)[model.initial_states[0]] is not None

    return work


def sparse_chain() -> str:
    """A ring of 1,000 states with two random shortcuts from each."""
    rng = random.Random(1)
    moves = [
        (i, j, rng.randrange(1, 1000) / 100)
        for i in range(1000)
        for j in ((i + 1) % 1000, *rng.sample(range(1000), 2))
        if i != j
    ]
    chain = sc.ContinuousChain(moves, start=0, failed=[999])
    return "; ".join(dict.fromkeys(str(measure.verify()) for measure in (chain.mttf(), chain.stationary(500))))


def grid(n: int) -> list[tuple[int, int]]:
    return [(i, i + 1) for i in range(n * n) if (i + 1) % n] + [(i, i + n) for i in range(n * n - n)]


def our_grid(n: int, verified: bool = False) -> Any:
    polynomial = sc.Network([(a, b, "p") for a, b in grid(n)], [0, n * n - 1]).reliability()
    return str(polynomial.verify()) if verified else float(polynomial.value(p=0.9))


def repyability_grid(n: int) -> Work:
    import repyability

    return lambda: float(repyability.Network({i: (a, b, 0.1) for i, (a, b) in enumerate(grid(n))}, 0, n * n - 1).sf(1))


def fiabilipym_grid(n: int) -> Work:
    import fiabilipym

    links, system = grid(n), fiabilipym.System()
    parts = {link: fiabilipym.Component(f"c{i}", LAMBDA) for i, link in enumerate(links)}
    system["E"] = [parts[link] for link in links if 0 in link]
    for link in links:
        system[parts[link]] = (
            ["S"] if n * n - 1 in link else [parts[o] for o in links if o != link and set(o) & set(link)]
        )
    return lambda: system.reliability(sp.Symbol("t", positive=True)) is not None


def half_of_100() -> float:
    chances = {f"p_{i}": 0.3 + i / 250 for i in range(100)}
    return float(sc.KOutOfN(50, *chances).reliability().value(**chances))


def ten_million() -> str:
    import tracemalloc

    import numpy as np

    function, k = cascade().marginal(4).compile(), np.linspace(0.1, 2, 10**7)
    tracemalloc.start()
    function(k=k, rho=0.5)
    return f"{tracemalloc.get_traced_memory()[1] / k.nbytes:.2f} times one array is allocated"


def wanted(name: str) -> bool:
    return not sys.argv[1:] or any(word in name for word in sys.argv[1:])


def against(name: str, ours: Work, peers: dict[str, Callable[[], Work]], target: str, patience: float = 60) -> None:
    if not wanted(name):
        return
    seconds, megabytes, value = min(
        (apart(warmed(ours)) for _ in range(1 if "grid" in name else 3)), key=lambda run: run[0]
    )
    assert value, "no closed form was found"
    for peer, prepare in peers.items():
        if find_spec(peer.split(".")[0].replace("DomainMatrix", "sympy").replace("Matrix**k", "sympy")) is None:
            row(name, duration(seconds), f"{megabytes:.0f} MB", peer, "not installed", "", target)
            continue
        theirs, _, other = apart(prepare, patience)
        assert not isinstance(other, float) or abs(other / value - 1) < 1e-12
        over = "over " * (other is None)
        row(
            name,
            duration(seconds),
            f"{megabytes:.0f} MB",
            peer,
            over + duration(theirs),
            f"{over}{theirs / seconds:.3g}",
            target,
        )


def alone(name: str, work: Work, target: str) -> None:
    if wanted(name):
        seconds, megabytes, value = apart(warmed(work), 300)
        row(name, duration(seconds), f"{megabytes:.0f} MB", target, value if isinstance(value, str) else "")


def command(cache: str, *arguments: str) -> None:
    """With its bytecode cached, as an installed package has it."""
    environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
    subprocess.run([sys.executable, "-m", "symcascade", *arguments], check=True, capture_output=True, env=environment)


def main() -> None:
    machine()
    heading("work", "time", "peak memory", "peer", "its time", "ratio", "wanted")
    against(
        "deriving R(7)",
        lambda: len(cascade().marginal(7).expr.args),
        {"sympy.integrate": warmed(integrate_r7)},
        "200",
        120,
    )
    against(
        "LaTeX of R(12), expanded",
        lambda: len(cascade().marginal(12).latex(expand=True)),
        {"sympy.latex": warmed(sympy_latex_r12)},
        "30",
    )
    against(
        "attack chain of order 6",
        lambda: sc.AttackChain(6).fails_at("k").closed_form,
        {"Matrix**k": warmed(matrix_power)},
        "100",
    )
    for name, moves in (
        ("birth-death", birth_death()),
        ("two kinds of unit", two_kinds()),
        ("double failures", with_shocks()),
    ):
        peers = {"DomainMatrix.lu_solve": warmed(partial(lu_solve, moves)), "stormpy": partial(storm, moves)}
        against(f"mean life, 100 states, {name}", partial(our_mean, moves), peers, "1")
    against("3 by 3 grid", partial(our_grid, 3), {"fiabilipym": partial(fiabilipym_grid, 3)}, "")
    for n, target in ((6, "5 s"), (8, "60 s, 2 GB")):
        against(
            f"{n} by {n} grid, exact polynomial",
            partial(our_grid, n),
            {"repyability": partial(repyability_grid, n)},
            target,
        )
    heading("work", "time", "peak memory", "wanted", "note")
    alone(
        "R(20) written out", lambda: f"{cascade().marginal(20).latex(expand=True).count('frac'):,} terms", "10 s, 1 GB"
    )
    alone(
        "attack chain of order 12, derived and printed", lambda: len(sc.AttackChain(12).fails_at("k").latex()), "10 s"
    )
    alone("1,000 states: mean life and a stationary chance, verified", sparse_chain, "1 GB")
    alone("8 by 8 grid, derived and verified", partial(our_grid, 8, verified=True), "")
    alone("50 out of 100 unlike parts", half_of_100, "")
    alone("R(4) at 10 million points, NumPy", ten_million, "")
    small = "Cascade(Exponential(mu), Exponential(rho*mu), k).marginal(3)"
    commands = {"`--help`": (["--help"], "0.3 s"), "`derive` of R(3), verified": (["derive", small], "2 s")}
    with tempfile.TemporaryDirectory() as cache:
        for name, (arguments, target) in commands.items():
            if wanted(name):
                row(name, duration(best(partial(command, cache, *arguments), 3)), "", target, "")


if __name__ == "__main__":
    main()
