"""Large chains beside Storm, and long tables beside mpmath: processor time and peak memory, each in its own process.

Arguments choose rows by name. Storm builds the chain from a PRISM program, and solves it to its default 1e-6.
"""

import itertools
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from harness import apart, duration, heading, machine, row  # isort: skip

import mpmath
import scipy.sparse.linalg  # noqa: F401  (no side is timed over its imports)

import symcascade as sc
from symcascade.documents.tables import Sweep, Table

RATES, REPAIRS = (0.01, 0.02, 0.005), (1, 0.5, 2)
Work = Callable[[], Any]


def pools(sizes: tuple[int, ...]) -> tuple[list[tuple[str, str, float]], str, list[str]]:
    """Pools of like units with one crew, which serves the first pool first. It is lost when any pool is."""
    moves = []
    for state in itertools.product(*map(range, sizes)):
        served = next((pool for pool, down in enumerate(state) if down), None)
        for pool, size in enumerate(sizes):
            more, fewer = (str((*state[:pool], state[pool] + way, *state[pool + 1 :])) for way in (1, -1))
            rate = round((size - state[pool]) * RATES[pool], 6)
            moves.append((str(state), more if state[pool] + 1 < size else f"lost {pool}", rate))
            moves += [(str(state), fewer, REPAIRS[pool])] * (pool == served)
    return moves, str((0,) * len(sizes)), [f"lost {pool}" for pool in range(len(sizes))]


def pools_program(sizes: tuple[int, ...]) -> str:
    lines = [f"lost : [0..{len(sizes)}] init 0;", *(f"x{i} : [0..{size - 1}] init 0;" for i, size in enumerate(sizes))]
    emptied = "".join(f" & (x{i}'=0)" for i in range(len(sizes)))
    for i, size in enumerate(sizes):
        earlier = "".join(f" & x{j}=0" for j in range(i))
        lines.append(f"<> lost=0 & x{i}<{size - 1} -> ({size}-x{i})*{RATES[i]} : (x{i}'=x{i}+1);")
        lines.append(f"<> lost=0 & x{i}={size - 1} -> {RATES[i]} : (lost'={i + 1}){emptied};")
        lines.append(f"<> lost=0 & x{i}>0{earlier} -> {REPAIRS[i]} : (x{i}'=x{i}-1);")
    return "\n".join(lines)


def group_program(units: int) -> str:
    return (
        f"x : [0..{units}] init 0;\n<> x<{units} -> ({units}-x)*0.1 : (x'=x+1);\n<> x>0 & x<{units} -> 10 : (x'=x-1);"
    )


def stages(build: Work, solve: Callable[[Any], Any]) -> tuple[float, float, Any]:
    start = time.process_time()
    model = build()
    built = time.process_time()
    value = solve(model)
    return built - start, time.process_time() - built, value


def storm(module: str, question: str) -> Work:
    import stormpy

    def build() -> Any:
        with tempfile.NamedTemporaryFile("w", suffix=".sm") as file:
            file.write(f"ctmc\nmodule m\n{module}\nendmodule\n")
            file.flush()
            program = stormpy.parse_prism_program(file.name)
        wanted = stormpy.parse_properties(question, program)
        return stormpy.build_model(program, wanted), wanted[0]

    def solve(built: Any) -> str:
        found = stormpy.model_checking(*built, only_initial_states=True).get_value(built[0].initial_states[0])
        return f"{float(found):.9g}"

    return partial(stages, build, solve)


def chains() -> None:
    def pooled(sizes: tuple[int, ...], measure: Callable[[Any], Any]) -> Work:
        given = pools(sizes)
        return partial(stages, lambda: measure(sc.ContinuousChain(*given)), lambda found: str(found.value()))

    def group(units: int) -> Work:
        def build() -> Any:
            return sc.RepairableGroup(1, 0.1, 10, hot=units - 1).unreliability(2000)

        return partial(stages, build, lambda found: str(found.value()))

    rows = {}
    for units in (140, 5000, 50_000):
        peer = partial(storm, group_program(units), f"P=? [F<=2000 x={units}]")
        rows[f"transient, birth-death, {units:,} states"] = partial(group, units), peer
    for sizes, t in (((14, 10, 25), 1000), ((14, 10, 25), 10**6), ((14, 50, 50), 1000)):
        ours = partial(pooled, sizes, lambda chain, t=t: chain.unreliability(t))
        peer = partial(storm, pools_program(sizes), f"P=? [F<={t} lost>0]")
        rows[f"transient, pools, {sizes[0] * sizes[1] * sizes[2]:,} states, t = {t:,}"] = ours, peer
    for sizes in ((88, 50), (88, 500)):
        ours = partial(pooled, sizes, lambda chain: chain.absorption("lost 0"))
        rows[f"absorption, {sizes[0] * sizes[1]:,} states"] = (
            ours,
            partial(storm, pools_program(sizes), "P=? [F lost=1]"),
        )
    heading("work", "stating", "value", "memory", "found", "Storm: building", "solving", "found", "ratio")
    for work, (ours, peer) in rows.items():
        if wanted(work):
            (_, memory, mine), theirs = apart(ours, 120), apart(peer, 30)[2]
            cells = [*map(duration, mine[:2]), f"{memory:.0f} MB", mine[2]]
            if theirs is None:
                row(work, *cells, "", "over 30 s", "", "")
            else:
                row(work, *cells, *map(duration, theirs[:2]), theirs[2], f"{sum(theirs[:2]) / sum(mine[:2]):.2g}")


def tables() -> None:
    def weibull(t: Any) -> Any:
        return mpmath.exp(-((t / mpmath.mpf("2.5")) ** 2))

    def cascade(k: Any, rho: Any) -> Any:
        rates = 1 + rho * k * k
        return 1 / rates - 1 / (rates + rho) - 1 / (rates + rho * k) + 1 / (rates + rho + rho * k)

    def normal(k: Any, mu: Any) -> Any:
        def integrand(y: Any) -> Any:
            return mpmath.npdf(y) * mpmath.ncdf(y - mu) * mpmath.ncdf(k * y - mu) * mpmath.ncdf(mu - k * k * y)

        return mpmath.quad(integrand, mpmath.linspace(-12, 12, 13), method="gauss-legendre")

    def ours(text: str, over: dict[str, str], digits: int) -> tuple[float, list[list[str]]]:
        start = time.process_time()
        table = Table.of(Sweep.of({"result": sc.derive(text)}, over, {}), digits)
        table.text("csv")
        return time.process_time() - start, table.rows[:: len(table.rows) // (20 if "Normal" in text else 2000)]

    exponential = "Cascade(Exponential(1), Exponential(rho), k).marginal(3)"
    rows = [
        ("Weibull, 10,000 rows", "Weibull(2, 2.5).reliability(t)", {"t": "0:50:10000"}, 6, weibull),
        ("Weibull", "Weibull(2, 2.5).reliability(t)", {"t": "0:50:100000"}, 6, weibull),
        ("exponential R(3)", exponential, {"k": "0.1:4:400", "rho": "1e-6:100:250:log"}, 15, cascade),
        (
            "normal R(3)",
            "Cascade(Normal(0, 1), Normal(mu, 1), k).marginal(3)",
            {"k": "0.3:2:400", "mu": "0:5:250"},
            6,
            normal,
        ),
    ]
    heading("table of 100,000 rows", "digits", "time", "memory", "rows checked", "wrong", "mpmath, a row", "ratio")
    for work, text, over, digits, true in (entry for entry in rows if wanted(f"table {entry[0]}")):
        _, memory, (seconds, sample) = apart(partial(partial, ours, text, over, digits))
        start = time.process_time()
        with mpmath.workdps(20 if "normal" in work else 50):
            values = [true(*map(mpmath.mpmathify, cells[:-1])) for cells in sample]
            each = (time.process_time() - start) / len(sample)
            pairs = zip(values, sample, strict=True)
            wrong = sum(mpmath.mpf(mpmath.nstr(value, digits)) != mpmath.mpf(cells[-1]) for value, cells in pairs)
        ratio = each * (10_000 if "10,000" in work else 100_000) / seconds
        row(work, digits, duration(seconds), f"{memory:.0f} MB", len(sample), wrong, duration(each), f"{ratio:.2g}")


def wanted(work: str) -> bool:
    return not sys.argv[1:] or any(word in work for word in sys.argv[1:])


if __name__ == "__main__":
    machine()
    sc.derive("Exponential(1).mean()").value()
    chains()
    tables()
