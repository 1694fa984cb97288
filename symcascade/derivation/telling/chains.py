"""Markov chains: the states, and the forward, first-step or balance equations written out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from symcascade.algebra.asymptotics.binders import as_inverse
from symcascade.definitions.attacks import Attacks
from symcascade.definitions.chains import Chain, DiscreteChain
from symcascade.derivation.letters import Letters
from symcascade.derivation.telling.algebra import LARGEST_STEP, in_partial_fractions
from symcascade.derivation.telling.stages import Equation, Stage
from symcascade.expressions import nodes
from symcascade.expressions.notation import Name
from symcascade.expressions.unsolved import ChainNode, Expectation, LongRun, Occupation, Stationary, Stepped, Transient
from symcascade.markov import classes
from symcascade.markov.elimination import EXIT
from symcascade.markov.process import Process, reachable
from symcascade.printing.text import tex_text
from symcascade.result import Result

# A larger chain is left as its matrix.
_MOST_STATES = 9
# The unknown of a state, at some arguments.
Unknown = Callable[..., sp.Expr]


def opening(result: Result, definition: sp.Expr, letters: Letters, names: list[int | str] | None = None) -> list[Stage]:
    found = nodes.parts(definition, ChainNode)
    if any(node.states > _MOST_STATES for node in found):
        return []
    shapes = {(type(node), node.moves, node.start, node.parameter) for node in found}
    if len(shapes) != 1 or any(s.is_Dummy for s in nodes.free(found[0].moves)):
        return []
    node = found[0]
    if isinstance(node, Occupation) and (node.parameter != 1 or len(found) > 1):
        return []
    asked = [measure.question.stated for measure in result.measures if measure.question]
    # A transform's variable stands among the rates, and the chain of one part is not that of its structure.
    if any(method.__name__ == "transform" for method in asked) or nodes.parts(definition, Expectation):
        return []
    models = [method.__self__ for method in asked]
    in_steps = isinstance(node, Stepped) or any(isinstance(model.subject, DiscreteChain | Attacks) for model in models)
    chain = _Written(node, names or _names(models, node), letters, in_steps)
    tell = {Transient: chain.forward, Stepped: chain.stepped, Occupation: chain.first_step, Stationary: chain.balance}
    stages, unknown = (tell | {LongRun: chain.by_classes})[type(node)]()
    wanted = {each: chain.weighed(each, unknown) for each in found}
    return [
        *stages,
        Stage("What is wanted is:", equations=[(None, nodes.replaced(definition, wanted))], value=definition),
    ]


def transformed(definition: sp.Expr) -> list[Stage]:
    """The solution of the transformed equations, and its partial fractions."""
    if not (found := nodes.parts(definition, Transient)):
        return []
    form = nodes.replaced(definition, {node: as_inverse(node) for node in found})
    stages = [Stage("Solved for its Laplace transform:", form), in_partial_fractions(form)]
    return [stage for stage in stages if stage and nodes.size(stage.form) < LARGEST_STEP]


def _names(models: list[Any], node: ChainNode) -> list[int | str] | None:
    """The model's own names for the states, if they can be told."""
    chains = (d for model in models for d in (model, getattr(model, "subject", None)) if isinstance(d, Chain))
    for process, names in (view for chain in chains for view in _views(chain)):
        moves = {(int(i), process.last if j == EXIT else int(j)): rate for i, j, rate in node.moves if i != j}
        if moves == {(i, j): rate for (i, j), rate in process.moves.items() if i != j}:
            return names
    return None


def _views(chain: Chain) -> Iterator[tuple[Process, list[int | str]]]:
    """The processes that its measures ask about."""
    process, names = chain.process, chain.names
    yield process, list(names)
    if chain.failed:
        last = names[min(chain.failed)] if len(chain.failed) == 1 else "failed"
        yield chain.until_failure, [*(names[state] for state in process.live(chain.failed)), last]
    if len(process.closed_classes) == 1:
        yield process.recurrent([])[0], [names[state] for state in process.closed_classes[0]]


class _Written:
    def __init__(self, node: ChainNode, names: list[int | str] | None, letters: Letters, in_steps: bool) -> None:
        self.node, self.letters, self.in_steps = node, letters, in_steps
        self.names, self.is_renumbered = names or list(range(node.states)), names is None
        self.moves = {(int(i), int(j)): rate for i, j, rate in node.moves}
        self.start = {int(i): chance for i, chance in node.start}
        self.states = range(node.states)

    def unknown(self, text: str, tex: str, mark: str = "", tex_mark: str = "") -> Unknown:
        def of(state: int, *at: sp.Expr) -> sp.Expr:
            name, call = str(self.names[state]).replace("#", " "), "(#)" * len(at)
            spelt = name if isinstance(self.names[state], int) else rf"\text{{{tex_text(name)}}}"
            # The number of the state comes last and is not printed. It puts the terms in order.
            return Name.of(f"{text}_{name}{mark}{call}", f"{tex}_{{{spelt}}}{tex_mark}{call}", *at, state)

        return of

    def weighed(self, node: ChainNode, unknown: Unknown) -> sp.Expr:
        if isinstance(node, Occupation):
            return sp.Add(*(chance * unknown(i) for i, chance in self.start.items()))
        at = () if isinstance(node, Stationary | LongRun) else (node.parameter,)
        return sp.Add(*(weight * unknown(int(i), *at) for i, weight in node.reward))

    def leaving(self, state: int) -> sp.Expr:
        return sp.Add(*(rate for (i, j), rate in self.moves.items() if i == state != j))

    def entering(self, state: int, unknown: Unknown, *at: sp.Expr) -> sp.Expr:
        return sp.Add(*(rate * unknown(i, *at) for (i, j), rate in self.moves.items() if j == state != i))

    def net(self, state: int, unknown: Unknown, *at: sp.Expr) -> sp.Expr:
        return self.entering(state, unknown, *at) - unknown(state, *at) * self.leaving(state)

    def described(self) -> Stage:
        """The moves between the states."""

        def move(i: int, j: int) -> sp.Expr:
            ends = [str(self.names[state] if 0 <= state < len(self.names) else "out") for state in (i, j)]
            ends = [end.replace("#", " ") for end in ends]
            spelt = [end if end.isdigit() else rf"\text{{{tex_text(end)}}}" for end in ends]
            return Name.of(f"{letter}({' -> '.join(ends)})", f"{letter}(" + r" \to ".join(spelt) + ")")

        letter, last = self.letters.new("qr"), len(self.states)
        moves = [(move(i, last if j == EXIT else j), w) for (i, j), w in sorted(self.moves.items()) if i != j]
        listed = ", ".join(str(self.names[state]) for state in self.states if self.leaving(state))
        how = "with these chances a step" if self.in_steps else "at these rates"
        chain = "With its states numbered here from 0, the chain" if self.is_renumbered else "The chain"
        return Stage(f"{chain} moves from the states {listed} {how}:", equations=moves)

    def starts(self, unknown: Unknown) -> list[Equation]:
        return [(unknown(i, sp.S.Zero), chance) for i, chance in self.start.items()]

    def forward(self) -> tuple[list[Stage], Unknown]:
        letter, at = self.letters.new("PQp"), self.node.parameter
        t, s = at if at.is_Symbol and not at.is_Dummy else sp.Symbol(self.letters.new("tux")), self.letters.new("suz")
        chance, slope = self.unknown(letter, letter), self.unknown(letter, letter, "'", "'")
        image = self.unknown(letter, letter, "^*", "^{*}")
        forward = [(slope(j, t), self.net(j, chance, t)) for j in self.states]
        transformed = [
            ((sp.Symbol(s) + self.leaving(j)) * image(j, sp.Symbol(s)), self.entering(j, image, sp.Symbol(s)) + start)
            for j, start in ((j, self.start.get(j, 0)) for j in self.states)
        ]
        return [
            self.described(),
            Stage(
                f"The chances {letter} of being in each state obey the forward equations, from 0 unless given:",
                equations=[*forward, *self.starts(chance)],
            ),
            Stage("Their Laplace transforms obey:", equations=transformed),
        ], chance

    def stepped(self) -> tuple[list[Stage], Unknown]:
        letter, at = self.letters.new("PQp"), self.node.parameter
        k = at if at.is_Symbol and not at.is_Dummy else sp.Symbol(self.letters.new("knm"))
        chance = self.unknown(letter, letter)
        steps = [
            (chance(j, k + 1), self.entering(j, chance, k) + self.moves.get((j, j), 0) * chance(j, k))
            for j in self.states
        ]
        text = f"The chances {letter} of being in each state follow step by step, from 0 unless given:"
        return [self.described(), Stage(text, equations=[*steps, *self.starts(chance)])], chance

    def first_step(self) -> tuple[list[Stage], Unknown]:
        letter, reward = self.letters.new("mTM"), {int(i): weight for i, weight in self.node.reward}
        mean = self.unknown(letter, letter)

        def onward(state: int) -> sp.Expr:
            return sp.Add(*(rate * mean(j) for (i, j), rate in self.moves.items() if i == state and j != EXIT))

        equations = [(self.leaving(i) * mean(i), reward.get(i, 0) + onward(i)) for i in self.states if self.leaving(i)]
        what = "reward" if set(reward.values()) != {1} else "number of steps" if self.in_steps else "time"
        text = f"From each, the mean {what} {letter} until the chain leaves them all obeys the first-step equations:"
        return [self.described(), Stage(text, equations=equations)], mean

    def balance(self) -> tuple[list[Stage], Unknown]:
        letter = self.letters.new("PQp")
        share = self.unknown(letter, letter)
        equations: list[Equation] = [(self.leaving(j) * share(j), self.entering(j, share)) for j in self.states]
        equations.append((sp.Add(*map(share, self.states)), sp.S.One))
        text = f"In the long run, the chances {letter} of being in each state obey the balance equations:"
        return [self.described(), Stage(text, equations=equations)], share

    def by_classes(self) -> tuple[list[Stage], Unknown]:
        ends, met = classes.closed(self.start, self.moves), reachable(self.start, self.moves)
        passing = [state for state in met if not any(state in members for members in ends)]
        stay, letter = self.letters.new("mTM"), self.letters.new("PQp")
        mean, share = self.unknown(stay, stay), self.unknown(letter, letter)

        def arriving(targets: list[int], sources: list[int], unknown: Unknown) -> sp.Expr:
            return sp.Add(*(w * unknown(i) for (i, j), w in self.moves.items() if j in targets and i in sources))

        def entered(targets: list[int]) -> sp.Expr:
            return sp.Add(*(self.start.get(j, 0) for j in targets)) + arriving(targets, passing, mean)

        stages = [self.described()]
        if passing:
            what = "number of steps" if self.in_steps else "time"
            text = f"It leaves some states for good. The mean {what} {stay} that it spends in each of them obeys:"
            stages.append(Stage(text, equations=[(self.leaving(j) * mean(j), entered([j])) for j in passing]))
        for members in ends:
            balance = [(self.leaving(j) * share(j), arriving([j], members, share)) for j in members if self.leaving(j)]
            listed = ", ".join(str(self.names[state]) for state in members)
            how = "balance, and add up to" if balance else "are"
            text = f"In the closed class of {listed}, the long-run shares {letter} {how} the chance of getting there:"
            stages.append(Stage(text, equations=[*balance, (sp.Add(*map(share, members)), entered(members))]))
        recurrent = {state for members in ends for state in members}
        return stages, lambda state: share(state) if state in recurrent else sp.S.Zero
