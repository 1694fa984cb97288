"""Chains in generated code: squaring a non-negative matrix for transients, and state elimination for the rest."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.codegen.building import Builder
from symcascade.codegen.plan import Line, Method, Unsupported, Vector, call
from symcascade.expressions.nodes import rewritten
from symcascade.expressions.unsolved import ChainNode, Occupation, Stepped, Transient
from symcascade.markov.elimination import EXIT, accumulated_reward

# A dense matrix of more states than these takes too long to square.
_MOST_STATES = 200
# Numba takes no tuple of over 1000 numbers.
_MOST_MOVES = 990
# A longer elimination takes too long to compile.
_MOST_LINES = 6000
_ELIMINATION = Method("state elimination without subtraction (Grassmann, Taksar and Heyman)")


def lumped(expr: sp.Expr) -> sp.Expr:
    """With the states of each transient from which no reward can be reached made into one."""

    def rule(node: Any) -> Any:
        if not isinstance(node, Transient | Stepped):
            return node
        bearing = {int(i) for i, _ in node.reward}
        while more := {int(i) for i, j, _ in node.moves if int(j) in bearing} - bearing:
            bearing |= more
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
    if not isinstance(node, Transient | Stepped):
        return _eliminated(lower, node)
    if n > _MOST_STATES or len(node.moves) > _MOST_MOVES:
        raise Unsupported
    sources, targets, weights = (
        Vector(*map(lower, column)) for column in zip(*node.moves or [sp.Tuple(0, 0, 0)], strict=True)
    )
    start, reward = (
        Vector(*(lower(dict(vector).get(i, sp.S.Zero)) for i in range(n))) for vector in (node.start, node.reward)
    )
    kernel = "transient" if isinstance(node, Transient) else "stepped"
    return call(kernel, sources, targets, weights, start, reward, lower(node.parameter))


def _eliminated(lower: Builder, node: ChainNode) -> sp.Expr:
    names: dict[sp.Expr, sp.Symbol] = {}
    lines: list[Line] = []

    def given(expr: sp.Expr, name: str) -> sp.Expr:
        return expr if expr.is_Rational else names.setdefault(expr, sp.Dummy(name))

    def keep(value: Any) -> Any:
        if len(lines) > _MOST_LINES:
            raise Unsupported
        if isinstance(value, int):
            return sp.Integer(value)
        if not value.args:
            return value
        lines.append((sp.Dummy(""), value))
        return lines[-1][0]

    moves = [(int(i), int(j), given(rate, f"q{i}_{j}" if j != EXIT else f"exit{i}")) for i, j, rate in node.moves]
    zeros = dict.fromkeys(range(node.states), sp.S.Zero)
    values = zeros | {int(i): given(weight, f"w{i}") for i, weight in node.reward}
    if isinstance(node, Occupation):
        for _ in range(node.parameter):
            values = accumulated_reward(moves, values, keep)
        value = sp.Add(*(given(weight, f"start{i}") * values[int(i)] for i, weight in node.start))
    else:  # the reward of one cycle from state 0, over the cycle's length
        cycle = [(i, EXIT if j == 0 else j, rate) for i, j, rate in moves]
        gathered = accumulated_reward(cycle, values, keep)[0]
        value = gathered / accumulated_reward(cycle, dict.fromkeys(zeros, sp.S.One), keep)[0]
    return lower.written("eliminate", _ELIMINATION, names.items(), lines, value)
