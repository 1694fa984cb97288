"""Random nested models, as text. A model enrols by being in the vocabulary: its arguments are drawn by their names.

The numbers come from a short list, so that point masses tie with each other, with the ends of ranges and with times.
"""

import inspect
import random

import symcascade
from symcascade.documents.document import open_target
from symcascade.models.laws.base import Distribution
from symcascade.models.systems.trees import Gate
from symcascade.notation.interpreter import VOCABULARY, measures

# An arbitrary law has no values, and an allocation is of a measure.
UNDRAWN = {"Arbitrary", "Allocation"}
MODELS = {name: getattr(symcascade, name) for name in symcascade.__all__ if name in VOCABULARY}
MODELS = {name: model for name, model in MODELS.items() if isinstance(model, type) and name not in UNDRAWN}
LAW_ARGUMENTS = {"law", "part", "parts", "terms", "term", "life", "repair", "components", "links", "units"}
LAWS = [name for name, model in MODELS.items() if issubclass(model, Distribution) and not issubclass(model, Gate)]
WRAPPERS = [name for name in LAWS if LAW_ARGUMENTS & set(inspect.signature(MODELS[name].__init__).parameters)]
PLAIN = [name for name in LAWS if name not in WRAPPERS]
SIZES = ["0.5", "1", "1.5", "2", "3"]
CHANCES = ["0.25", "0.5", "0.75"]
SWITCHES = ["Exponential(0.5)", "Constant(1)"]
EVENT_TIMES = ["0.25", "Exponential(1)", "Exponential(2)", "Constant(1)"]
# Measures that give no number, or need a particular kind of part.
LEFT_OUT = {"minimal_paths", "minimal_cuts", "count_cuts", "under_attacks", "order"}


class Drawer:
    def __init__(self, seed, wrappers=WRAPPERS):
        self.rng, self.wrappers, self.units = random.Random(seed), wrappers, 0

    def law(self, depth):
        """A law nested just so deep."""
        return self.model(self.rng.choice(self.wrappers if depth else PLAIN), depth)

    def model(self, name, depth):
        """The text of a valid model whose parts are nested one less deep."""
        for _ in range(200):
            text = f"{name}({', '.join(self.arguments(name, depth))})"
            try:
                open_target(text).value(text)
            except symcascade.InputError:  # such as a life that may be negative, or a range that holds nothing
                continue
            return text
        raise AssertionError(f"no valid {name} was drawn; the last was {text}")

    def arguments(self, model, depth):
        parameters = list(inspect.signature(MODELS[model].__init__).parameters.values())[1:]
        self.deep = True
        for parameter in parameters:
            is_optional = parameter.default is not parameter.empty and parameter.name not in NEEDED
            if parameter.name in NEVER or (
                is_optional and self.rng.random() < OMITTED.get((model, parameter.name), 0.5)
            ):
                continue
            if (model, parameter.name) in ALTERNATIVES:
                continue
            text = self.argument(model, parameter.name, depth)
            yield text if parameter.default is parameter.empty else f"{parameter.name}={text}"

    def part(self, depth):
        """The first part is as deep as it may be, and the others at random."""
        inner = max(0, depth - 1) if self.deep else self.rng.randrange(max(1, depth))
        text = self.law(inner)
        self.deep = False
        return text

    def member(self, depth):
        return self.rng.choice(CHANCES) if not self.deep and self.rng.random() < 0.15 else self.part(depth)

    def argument(self, model, name, depth):
        rng = self.rng
        draw = SPECIAL.get((model, name)) or SPECIAL.get(name)
        if draw is not None:
            return draw(self, depth)
        if name in LAW_ARGUMENTS | {"stress", "strength", "mixing"}:
            return self.part(depth)
        return rng.choice(NUMBERS[name])  # a new kind of argument needs a line in one of these tables

    def measure(self, text, name):
        model = open_target(text).value(text)
        parameters = inspect.signature(getattr(model, name)).parameters.values()
        wanted = [p for p in parameters if p.default is p.empty or self.rng.random() < 0.7]
        arguments = (f"{p.name}={self.rng.choice(MEASURE_ARGUMENTS[p.name])}" for p in wanted)
        return f"{text}.{name}({', '.join(arguments)})"

    def measures(self, text):
        if text.startswith(("Not(", "Xor(")):  # which are no laws
            return ["probability", "importance"]
        return [name for name in measures(open_target(text).value(text)) if name not in LEFT_OUT]


def several(drawer, depth, least=2):
    return ", ".join(drawer.member(depth) for _ in range(drawer.rng.choice([least, 2, 2, 3])))


def atoms(drawer, depth):
    values = drawer.rng.sample(["0", *SIZES], 3)
    return f"[({values[0]}, 0.25), ({values[1]}, 0.25), ({values[2]}, 0.5)]"


def transitions(drawer, depth):
    pairs = [(0, 1), (1, 2)] + [pair for pair in [(1, 0), (0, 2), (2, 0), (0, 3)] if drawer.rng.random() < 0.5]
    return f"[{', '.join(f'({a}, {b}, {drawer.rng.choice(SIZES)})' for a, b in pairs)}]"


def steps(drawer, depth):
    p, q = (drawer.rng.choice(CHANCES) for _ in range(2))
    return f"[(0, 0, {p}), (0, 1, 1 - {p}), (1, 0, {q}/2), (1, 3, {q}/2), (1, 2, 1 - {q})]"


def links(drawer, depth):
    return f"[{', '.join(f'({a}, {b}, {drawer.member(depth)})' for a, b in [(1, 2), (2, 3), (1, 3)])}]"


def unit_name(drawer, depth):
    drawer.units += 1
    return f'"u{drawer.units}"' if drawer.units > 1 else '"u"'


def event(drawer, depth):
    return f"Event({unit_name(drawer, depth)}, {drawer.rng.choice(EVENT_TIMES)})"


def repairable_units(drawer, depth):
    return ", ".join(f"RepairableUnit(Exponential({drawer.rng.choice(SIZES)}), {drawer.part(depth)})" for _ in range(2))


def one_of(*texts):
    return lambda drawer, depth: drawer.rng.choice(texts)


NUMBERS = {
    **dict.fromkeys(
        "rate scale theta sd sigma mean value by age factor work outage slope_sd repair_rate".split(), SIZES
    ),
    **dict.fromkeys("a b c power mode planned failure period".split(), SIZES),
    **dict.fromkeys("stages r k repairs working hot warm cold crews failed_from".split(), ["1", "2"]),
    **dict.fromkeys(["p", "switch"], CHANCES),
    **dict.fromkeys(["spare_rate", "warm_rate"], ["0.5"]),
    "shape": ["0.5", "1", "1.5", "2", "3"],
    **dict.fromkeys(["mu", "location"], ["-0.5", "0", "0.5"]),
    "n": ["2", "3", "5"],
    "copies": ["2", "3", "5"],
    "low": ["0", "0.5", "1"],
    "high": ["1", "2", "3"],
    **dict.fromkeys(["restart", "minimal", "independent"], ["true", "false"]),
    "start": ["0"],
    "failed": ["[2]"],
}
SPECIAL = {
    "parts": lambda drawer, depth: several(drawer, depth, least=1),
    "terms": lambda drawer, depth: ", ".join(drawer.part(depth) for _ in range(drawer.rng.choice([1, 2, 2]))),
    "components": lambda drawer, depth: f"[(0.25, {drawer.part(depth)}), (0.75, {drawer.part(depth)})]",
    "count": one_of("Poisson(2)", "Geometric(0.5)", "Binomial(3, 0.5)", "Discrete([(1, 0.5), (4, 0.5)])"),
    "outcomes": atoms,
    "values": lambda drawer, depth: f"[{', '.join(drawer.rng.choices(SIZES, k=5))}]",
    "transitions": transitions,
    "links": links,
    "terminals": one_of('"all"', "[1, 3]"),
    "name": unit_name,
    "events": lambda drawer, depth: ", ".join(event(drawer, depth) for _ in range(3)),
    **dict.fromkeys(["event", ("Xor", "a"), ("Xor", "b")], event),
    ("Event", "x"): lambda drawer, depth: drawer.part(depth),
    "births": one_of("[1, 2]", "[0.5, 1.5]"),
    "deaths": one_of("[1, 1]", "[3, 2]"),
    "rule": one_of('"sum"', '"product"', '"min"', '"max"', '"harmonic"'),
    "modes": lambda drawer, depth: f"[(2, {drawer.part(depth)}), (1, {drawer.member(depth)})]",
    "formula": one_of("x*exp(-x)", "3/(1 + x)^4", "2*x*exp(-x^2)"),
    "x": one_of("x"),
    "covariance": one_of("exp(-u^2)", "2*(1 + u)*exp(-u)", "cos(u)/(1 + u^2)"),
    "u": one_of("u"),
    ("Standby", "switch"): one_of(*CHANCES, *SWITCHES),
    ("Parallel", "switch"): one_of(*SWITCHES),
    ("Cdf", "formula"): one_of("(1 - exp(-x))^2", "1 - (1 + x)^(-5)", "exp(-1/x^5)"),
    ("Survival", "formula"): one_of("(1 + x)*exp(-x)", "1/(1 + x^5)"),
    ("Hazard", "formula"): one_of("1 + x", "x/(1 + x)", "if_less(x, 1, 0.5, 2)"),
    ("Transformed", "formula"): one_of("2*x + 1", "exp(-x)", "1 - x", "x/(1 + x)"),
    ("Compound", "law"): one_of("Exponential(1 + z)", "Poisson(z)", "Uniform(0, 1 + z)", "Shifted(Rayleigh(1), z)"),
    "symbol": one_of("z"),
    # Tails so light that a simulated variance settles.
    ("Pareto", "shape"): one_of("2.5", "3", "5"),
    **{(name, "shape"): one_of("5", "6.5") for name in ["Lomax", "LogLogistic", "Frechet", "InverseGamma"]},
    ("Burr", "c"): one_of("3", "4.5"),
    ("Burr", "k"): one_of("1.5", "2"),
    ("Lognormal", "sigma"): one_of("0.25", "0.5", "1"),
    ("Combined", "units"): lambda drawer, depth: ", ".join(f"Discrete({atoms(drawer, depth)})" for _ in range(2)),
    ("Search", "units"): one_of("[(0.25, 3), (0.75, 2)]", "[(0.5, 1), (0.5, 3)]"),
    ("StoppingSeries", "units"): repairable_units,
    ("DiscreteChain", "transitions"): steps,
    ("AttackChain", "matrix"): one_of("[[0.5, 0.25, 0.25], [0, 0.5, 0.5], [0, 0, 1]]"),
}
# Arguments that have a default and must be given all the same, and those that only restate another.
NEEDED = {"rate", "transitions", "start", "failed", "matrix"}
# The chance that an optional argument is left out, where it is not a half. These moments are double integrals.
OMITTED = {("Parallel", "switch"): 0.9}
NEVER = {"generator", "over", "index"}
ALTERNATIVES = {
    ("Gamma", "scale"),
    ("Exponential", "mean"),
    ("DiscreteChain", "matrix"),
    ("AttackChain", "n"),
    ("StoppingSeries", "copies"),
    *((name, end) for name in ("Density", "Cdf", "Survival", "Hazard") for end in ("low", "high")),
}
MEASURE_ARGUMENTS = {
    **dict.fromkeys(["t", "x", "deadline"], ["0", *SIZES, "4"]),
    **dict.fromkeys(["n", "k", "r"], ["1", "2", "3"]),
    **dict.fromkeys(["s", "T"], ["1", "2"]),
    "order": ["[2, 1]"],
    "z": CHANCES,
    "p": ["0.1", *CHANCES],
    "level": ["0.1", *CHANCES],
    "decay": ["0.5"],
    "lost": ["0", "1"],
    "state": ["2"],
    "rates": ["[(0, 1)]", "[(0, 2), (1, 0.5), (2, -1)]"],
    "side": ['"lower"', '"upper"'],
    "method": ['"esary-proschan"', '"litvak-ushakov"'],
    "repair": ["0.5", "Exponential(1)"],
    "terms": ["0", "1"],
    "name": ['"u"'],
    "kind": ['"birnbaum"', '"criticality"', '"fussell-vesely"', '"achievement"', '"reduction"'],
}
