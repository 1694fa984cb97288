"""Optima, allocations, searches, replacement and inspection, each against brute force or mpmath."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product

import pytest
from support import close, derive, mp

import symcascade as sc
from symcascade.allocation import checks


def age_cost(survival, planned, failure):
    return lambda t: (failure + (planned - failure) * survival(t)) / mp.quad(survival, [0, t])


def stationary(f, guess):
    with mp.workdps(30):
        return mp.findroot(lambda x: mp.diff(f, x), guess)


@pytest.mark.parametrize(
    ("text", "f", "guess"),
    [
        ("AgeReplacement(Weibull(2.5, 1), 1, 5)", age_cost(lambda t: mp.exp(-(t**2.5)), 1, 5), 0.5),
        ("AgeReplacement(Uniform(0, 10), 1, 5)", age_cost(lambda t: 1 - t / 10, 1, 5), 4.9),
        ("BlockReplacement(Erlang(2, 1), 1, 10)", lambda t: (1 + 10 * (t / 2 + mp.expm1(-2 * t) / 4)) / t, 0.7),
        ("BlockReplacement(Gompertz(1, 1), 2, 3, minimal=true)", lambda t: (2 + 3 * mp.expm1(t)) / t, 0.8),
    ],
)
def test_the_best_time_to_replace(text, f, guess):
    best = derive(f"minimize({text}.cost_rate(T), T)")
    low, high = best.enclosure(20)
    assert close(low, stationary(f, guess), 18) and close(high, low, 18) and best.verify().independent


def test_an_optimum_in_closed_form_states_when_it_exists():
    best = derive("minimize(BlockReplacement(Weibull(b, c), u, v, minimal=true).cost_rate(T), T)")
    assert best.check(r"c (u/(v (b - 1)))^{1/b}") and not best.check(r"c (u/(v b))^{1/b}")
    assert "b > 1" in best.conditions and "no other T is better" in " ".join(step.text for step in best.steps)
    with pytest.raises(sc.EvaluationError, match="no solution"):
        best.value(b=0.5, c=1, u=1, v=2)


@pytest.mark.parametrize(
    ("text", "at", "true"),
    [
        ("maximize(Gamma(k, a).density(t), t)", {"k": 3, "a": 4}, 0.5),
        ("maximize(Parallel(p, copies=2).reliability(), p)", {}, 1),
        ("minimize(abs(x - 2) + x/3, x)", {}, 2),
        ("minimize((x - 1)^2*(x - 5)^2 + (x - 5)^2/100, x)", {}, 5),
        ("maximize(exp(-(t - 5)^2) + 2*exp(-10^10*(t - a)^2), t)", {"a": 20}, 20),
        ("maximize(Poisson(3).probability(n), n)", {}, 2),
        ("maximize(Series(0.99, copies=n).reliability() - Parallel(0.7, copies=n).unreliability(), n)", {}, 4),
        ("minimize(n + 10^6*Parallel(0.01, copies=n).unreliability(), n)", {}, 917),
        ("minimize(ceil(x) + 10000/x, x)", {}, 100),
        ("minimize(5*ceil(1000/x) + x, x)", {}, 1000 / 14),
        ("minimize(min(if_less(x, 2, 1/x, 5), abs(x - 7)), x)", {}, 7),
        ("argmin_integer(1/(n - 3) + n/100, n, 1, oo)", {}, 2),
    ],
)
def test_the_best_over_the_whole_range(text, at, true):
    best = derive(text)
    assert float(best.value(**at)) == pytest.approx(true, rel=1e-12)


@pytest.mark.parametrize(
    "measure",
    [
        "AgeReplacement(Exponential(1), 1, 5).cost_rate(T)",
        "AgeReplacement(Erlang(2, 1), 1, 1.5).cost_rate(T)",
        "AgeReplacement(Weibull(0.5, 1), 1, 5).cost_rate(T)",
        "AgeReplacement(Constant(3), 1, 5).cost_rate(T)",
        "1/(T - 1)",
        "exp(-T) + exp(-(T - 3)^2)*2",
    ],
)
def test_no_optimum_is_said_plainly(measure):
    with pytest.raises(sc.EvaluationError, match="no best value"):
        derive(f"minimize({measure}, T)")


def test_inspection():
    unit = "Inspected(Weibull(2, 1), 0.5, repair=Exponential(4))"
    cycle = mp.nsum(lambda k: mp.exp(-(k**2) / 4), [0, mp.inf]) / 2 + 0.25
    assert close(derive(f"{unit}.availability()").value(20), mp.gamma(1.5) / cycle)
    assert close(derive(f"{unit}.mean_down_time()").value(20), cycle - mp.gamma(1.5))
    assert float(derive("Inspected(Discrete([(0, 0.5), (2, 0.5)]), 1).availability()")) == pytest.approx(2 / 3)
    assert close(derive("Inspected(Lomax(1.5, 1), 1).availability()").value(25), 2 / mp.zeta(1.5), 24)
    assert close(derive("Inspected(Weibull(2, 10^6), 1).mean_down_time()").value(20), 0.5)  # by Poisson's summation
    general = derive('AgeReplacement(Arbitrary("F"), u, v).cost_rate(T)')
    assert general.check(r"\frac{u + (v - u) F(T)}{\int_0^T \bar F(x) dx}")


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize("count", [3, 6])
def test_the_best_order_of_tests(independent, count):
    rng = random.Random(count)
    weights = [rng.randint(0, 9) for _ in range(count)]
    units = [(Fraction(w, 10 if independent else sum(weights)), rng.randint(1, 9)) for w in weights]

    def cost(order):
        total, reached = 0, 1
        for p, c in (units[i - 1] for i in order):
            total, reached = total + reached * c, reached * (1 - p) if independent else reached - p
        return total

    search, least = sc.Search(units, independent), min(map(cost, permutations(range(1, count + 1))))
    assert cost(search.order()) == least == search.mean_cost().expr and search.mean_cost().verify()
    assert search.mean_cost(range(1, count + 1)).expr == cost(range(1, count + 1))


def parallel(p, n):
    return 1 - (1 - Fraction(p)) ** n


A, B, C = "Parallel(0.8, copies=a)", "Parallel(0.5, copies=b)", "Parallel(0.75, copies=c)"
MEASURES = {
    "product": (f"Series({A}, {B}, {C}).reliability()", lambda x, y, z: x * y * z),
    "sum": (f"2*{A}.reliability() + {B}.reliability() + {C}.reliability() - 3", lambda x, y, z: 2 * x + y + z - 3),
    "rising": (f"Parallel(Series({A}, {B}), {C}).reliability()", lambda x, y, z: 1 - (1 - x * y) * (1 - z)),
    "any": (
        f"Series({A}, {C}).reliability() - ({B}.reliability() - 0.8)^2",
        lambda x, y, z: x * z - (y - Fraction(4, 5)) ** 2,
    ),
}


@pytest.mark.parametrize("kind", MEASURES)
@pytest.mark.parametrize("seed", range(3))
def test_allocations_against_every_choice(kind, seed):
    rng, (text, whole) = random.Random(seed), MEASURES[kind]
    prices, weights = ([Fraction(rng.randint(4, 12), 4) for _ in range(3)] for _ in range(2))
    costs = [" + ".join(f"{c}*{x}" for c, x in zip(each, "abc", strict=True)) for each in (prices, weights)]
    rows = [
        (
            whole(*map(parallel, ("0.8", "0.5", "0.75"), n)),
            *(sum(map(Fraction.__mul__, w, n)) for w in (prices, weights)),
        )
        for n in product(range(1, 20), repeat=3)
        if sum(n) < 22
    ]
    within = sc.Allocation(text, list("abc"), costs[0], budget=18)
    best = max(value for value, cost, _ in rows if cost <= 18)
    assert within.achieved().expr == best and within.count("a").verify()
    front = {(cost, value) for value, cost, _ in rows if cost <= 18}
    front = [(c, v) for c, v in sorted(front) if not any(d <= c and w >= v and (d, w) != (c, v) for d, w in front)]
    assert [(choice.spent[0], choice.achieved) for choice in within.front()] == [
        (c, pytest.approx(v)) for c, v in front
    ]
    both = sc.Allocation(text, list("abc"), costs, budget=[18, 15])
    assert both.achieved().expr == max(value for value, cost, weight in rows if cost <= 18 and weight <= 15)
    if kind != "any":  # a target that is met exactly
        least = sc.Allocation(text, list("abc"), costs[0], target=best).spent()
        assert least.expr == min(cost for value, cost, _ in rows if value >= best) and least.verify()


@pytest.mark.parametrize("limit", [{"budget": 150}, {"target": 0.999}])
def test_a_large_allocation_and_a_planted_fault(limit):
    parts = [sc.Parallel(0.5 + i / 32, copies=f"n_{i}") for i in range(12)]
    cost = " + ".join(f"{1 + i % 5}.25*n_{i}" for i in range(12))
    best = sc.Allocation(sc.Series(*parts).reliability(), [f"n_{i}" for i in range(12)], cost, **limit)
    assert "milp" in best.spent().verify().by and best.spent().verify()
    first, *rest = (solution := best._solution).counts
    worse = replace(solution, counts=(first - 1 if "budget" in limit else first + 1, *rest))
    assert checks.checked(worse).verdict == "refuted"


def test_values_that_are_all_nines():
    best = sc.Allocation(f"Series({A}, {B}).reliability()", ["a", "b"], "a + b", budget=400)
    true = max(range(1, 400), key=lambda a: parallel("0.8", a) * parallel("0.5", 400 - a))
    assert best.count("a").expr == true


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("[a], 3*a + 2, budget=4", "the least that can be spent is 5"),
        ("[a], a, target=0.95", "nears 0.9"),
        ("[a], a, target=0.9", "nears 0.9"),
        ("[a], 5, budget=9", "no cost limits a"),
        ("[a], 9 - a, budget=9", "must rise"),
        ("[a], c*a, budget=9", "value for c"),
        ("[a], a", "either budget= or target="),
    ],
)
def test_allocations_that_are_refused(arguments, words):
    with pytest.raises(sc.InputError, match=words):
        derive(f"Allocation(Series(0.9, {A}).reliability(), {arguments}).achieved()")


@pytest.mark.parametrize(
    ("arguments", "counts"),
    [
        (f"Series({A}, {B}).reliability(), [a, b], sqrt(2)*a + sqrt(2)*b, budget=7*sqrt(2)", (2, 5)),
        (f"Series({A}, {B}).reliability(), [a, b], a + 3*ceil(b/2), budget=9", (3, 4)),
        ("min(a, b), [a, b], a + b, budget=9", (4, 4)),
        ("(0.99^a - 0.7^a)*(0.9^b - 0.1^b), [a, b], a + b, target=0.69", (8, 1)),
    ],
)
def test_allocations_with_awkward_costs_ties_and_peaks(arguments, counts):
    assert tuple(int(derive(f"Allocation({arguments}).count({x})")) for x in "ab") == counts


def test_a_count_that_is_declared_to_allow_0(tmp_path):
    best = f"Allocation(Parallel({A}, {B}).reliability(), [a, b], 3*a + b, budget=7).achieved()"
    (tmp_path / "a.toml").write_text(f'[symbols]\na = "nonnegative integer"\n[derive]\nR = "{best}"')
    assert sc.load(tmp_path / "a.toml").results["R"].expr == parallel("0.5", 7)


def test_an_allocation_of_crews_is_verified():
    group = "RepairableGroup(2, 0.1, 1, cold=a, crews=b).availability()"
    assert derive(f"Allocation({group}, [a, b], a + b, budget=3).achieved()").verify()


def test_what_an_allocation_must_not_claim():
    with pytest.raises(sc.InputError, match="only falls"):
        derive(f"Allocation(Series({A}, {B}).unreliability(), [a, b], a + b, target=0.01).spent()")
    with pytest.raises(sc.LimitError, match="no choice was found"):  # it can be met, far out
        derive("Allocation(0.5 + 0.5*Phi(a - 20000), [a], a, target=0.9).spent()")


def test_lists_at_the_command_line(run, tmp_path):
    front = f"Allocation(Series({A}, {B}).reliability(), [a, b], a + b, budget=3).front()"
    assert (
        run("table", front, "--format", "csv", "--digits", 3).stdout == "a,b,cost,achieved\n1,1,2,0.400\n1,2,3,0.600\n"
    )
    assert json.loads(run("derive", front, "--json").stdout)["results"][0]["front"][1]["counts"] == {"a": 1, "b": 2}
    run("plot", front, "-o", "front.svg")
    assert "achieved" in (tmp_path / "front.svg").read_text()
    assert "order 2, 1" in run("derive", "Search([(0.5, 4), (0.5, 1)]).order()").stdout
