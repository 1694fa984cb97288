"""What a state diagram shows of a chain."""

from __future__ import annotations

from typing import Any, NamedTuple

from symcascade.core.errors import InputError
from symcascade.core.scope import Scope, within_scope
from symcascade.formulas.exact import Exact
from symcascade.markov.process import Process
from symcascade.models.chains.attacks import AttackChain
from symcascade.models.chains.states import Chain
from symcascade.models.model import description_of, scope_of


class StateGraph(NamedTuple):
    process: Process
    names: list[str]
    failed: set[int]


def is_chain(model: Any) -> bool:
    return isinstance(model, AttackChain | Chain)


def state_graph(model: Any) -> StateGraph:
    if scope_of(model).sizes:
        raise InputError("a state diagram needs a chain of fixed size; put a number for each count")
    if isinstance(model, AttackChain):
        attacks = description_of(model)
        with within_scope(Scope.of(scope_of(model))):
            return StateGraph(attacks.process(Exact()), [*map(str, range(attacks.n)), "failed"], {attacks.n})
    chain = description_of(model)
    return StateGraph(chain.process, list(map(str, chain.names)), set(chain.failed))
