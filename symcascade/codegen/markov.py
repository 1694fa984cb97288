"""Chains in generated code: squaring a non-negative matrix for transients, and state elimination for the rest."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.codegen.building import Builder
from symcascade.codegen.plan import Line, Method, Unsupported, Vector, call
from symcascade.expressions.nodes import Cases, rewritten
from symcascade.expressions.unsolved import ChainNode, LongRun, Occupation, Stepped, Transient
from symcascade.markov.elimination import EXIT, accumulated_reward
from symcascade.markov.long_run import Moves, long_run_mean
from symcascade.markov.process import ones, reachable

# A dense matrix of more states than these takes too long to square.
_MOST_STATES = 200
# Numba takes no tuple of over 1000 numbers.
_MOST_MOVES = 990
# A longer elimination takes too long to compile.
_MOST_LINES = 6000
_ELIMINATION = Method("state elimination without subtraction (Grassmann, Taksar and Heyman)")
_BY_CLASSES = Method("state elimination without subtraction, in each closed class and on the way there", declines=True)


def lumped(expr: sp.Expr) -> sp.Expr:
    """With the states of each transient from which no reward can be reached made into one."""

    def rule(node: Any) -> Any:
        if not isinstance(node, Transient | Stepped):
            return node
        bearing = reachable((int(i) for i, _ in node.reward), ((int(j), int(i)) for i, j, _ in node.moves))
        if len(bearing) >= node.states - 1:
            return node
        number = {state: i for i, state in enumerate(sorted(bearing))}
        total: dict[tuple[int, int], sp.Expr] = {}
        for i, j, weight in node.moves:
            if int(i) in number:
                pair = number[int(i)], number.get(int(j), len(number))
                total[pair] = total.get(pair, 0) + weight
        moves = [(*pair, weight) for pair, weight in total.items()]
        if isinstance(node, Stepped):
            moves.append((len(number), len(number), 1))
        start, reward = (
            [(number[int(i)], w) for i, w in vector if int(i) in number] for vector in (node.start, node.reward)
        )
        return node.func(moves, start, reward, node.parameter)

    return rewritten(expr, rule)


def lowered(lower: Builder, node: ChainNode) -> sp.Expr:
    n = node.states
    if not (isinstance(node, Transient | Stepped) or (isinstance(node, LongRun) and lower.precise)):
        return _eliminated(lower, node)
    if n > _MOST_STATES or len(node.moves) > _MOST_MOVES:
        raise Unsupported(f"its chain has over {_MOST_STATES} states or {_MOST_MOVES} transitions")
    sources, targets, weights = (
        Vector(*map(lower, column)) for column in zip(*node.moves or [sp.Tuple(0, 0, 0)], strict=True)
    )
    start, reward = (
        Vector(*(lower(dict(vector).get(i, sp.S.Zero)) for i in range(n))) for vector in (node.start, node.reward)
    )
    if isinstance(node, LongRun):
        return call("long_run", sources, targets, weights, start, reward)
    kernel = "transient" if isinstance(node, Transient) else "stepped"
    return call(kernel, sources, targets, weights, start, reward, lower(node.parameter))


def _eliminated(lower: Builder, node: ChainNode) -> sp.Expr:
    names: dict[sp.Expr, sp.Symbol] = {}
    lines: list[Line] = []

    def given(expr: sp.Expr, name: str) -> sp.Expr:
        return expr if expr.is_Rational else names.setdefault(expr, sp.Dummy(name))

    def keep(value: Any) -> Any:
        if len(lines) > _MOST_LINES:
            raise Unsupported("its chain is too large to be written out")
        if isinstance(value, int):
            return sp.Integer(value)
        if not value.args:
            return value
        lines.append((sp.Dummy(""), value))
        return lines[-1][0]

    moves = [(int(i), int(j), given(rate, f"q{i}_{j}" if j != EXIT else f"exit{i}")) for i, j, rate in node.moves]
    values = {int(i): given(weight, f"w{i}") for i, weight in node.reward}

    def gathered(moves: Moves, start: dict[int, Any], values: dict[int, Any], order: int = 1) -> sp.Expr:
        for _ in range(order):
            values = accumulated_reward(moves, {i: keep(values.get(i, 0)) for i, _, _ in moves} | values, keep)
        return sp.Add(*(weight * values[i] for i, weight in start.items()))

    def stationary(moves: Moves, values: dict[int, Any]) -> sp.Expr:
        """The reward of one cycle from state 0, over the cycle's length."""
        cycle, first = [(i, j or EXIT, rate) for i, j, rate in moves], {0: sp.S.One}
        return gathered(cycle, first, values) / gathered(cycle, first, ones(i for i, _, _ in moves))

    start = {int(i): given(weight, f"start{i}") for i, weight in node.start}
    if isinstance(node, Occupation):
        value = gathered(moves, start, dict.fromkeys(range(node.states), sp.S.Zero) | values, int(node.parameter))
    elif isinstance(node, LongRun):
        value = sp.S.Zero + long_run_mean(moves, start, values, stationary, gathered)
        # With a rate of 0 the classes may be others. The doubles then decline, and mpmath finds the classes anew.
        for rate in dict.fromkeys(rate for _, _, rate in moves if not rate.is_Rational):
            value = Cases(-rate, keep(value), sp.nan)
    else:
        value = stationary(moves, values)
    return lower.written(
        "eliminate", _BY_CLASSES if isinstance(node, LongRun) else _ELIMINATION, names.items(), lines, value
    )
