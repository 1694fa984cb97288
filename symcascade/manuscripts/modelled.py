"""A display against the measure that a comment names."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symcascade.claims.records import Judgement, Note
from symcascade.claims.verdict import assess_statement
from symcascade.core.errors import SymcascadeError
from symcascade.documents.document import Document
from symcascade.expressions import nodes
from symcascade.manuscripts.questions import Finding, Modelled
from symcascade.notation.pasted import Statement
from symcascade.notation.pasted.pending import as_exact
from symcascade.result import Result, result_of


def judge_modelled(question: Modelled) -> Finding:
    try:
        result = result_of(Document({}, None, reads_files=False).derivation(question.expression))
    except SymcascadeError as error:
        return Finding(Judgement("unreadable", Note("the comment before it", (str(error),))))
    renamed, arguments = _argument(result, question)
    strays: set[sp.Symbol] = set()
    for members in question.readings:
        members = tuple(
            replace(m, expr=nodes.replaced(m.expr, renamed), rounded=nodes.replaced(m.loose, renamed)) for m in members
        )
        if strays := {symbol for member in members for symbol in nodes.free(member.expr)} - result.scope.symbols:
            continue
        conditions = tuple(condition.replaced(renamed) for condition in question.conditions)
        try:
            judgement = assess_statement(result, Statement(list(members), conditions, arguments), {})
        except SymcascadeError as error:
            return Finding(Judgement("undecided", Note(str(error))))
        formula = nodes.replaced(result.formula, {own: written for written, own in renamed.items()})
        return Finding(
            judgement,
            formula,
            assumed=(f"it is a formula for {question.expression}",),
            differs=not judgement,
            is_of_model=True,
        )
    names = ", ".join(sorted(symbol.name for symbol in strays))
    return Finding(Judgement("undecided", Note(f"it has {names}, which the model in the comment lacks")))


def _argument(result: Result, question: Modelled) -> tuple[dict[sp.Expr, sp.Expr], dict[sp.Symbol, sp.Expr]]:
    """The symbol that the display uses for the measure's own, and what its left side puts in for that."""
    label, written = result.label, question.argument
    if written is None or not label or not label.template.endswith("(#)") or not label.args[-1].is_Symbol:
        return {}, {}
    own, strays = label.args[-1], nodes.free(written) - result.scope.symbols
    uses_own = any(own in nodes.free(member.expr) for member in question.readings[0])
    if len(strays) > 1 or (uses_own and nodes.free(written) and own not in nodes.free(written)):
        return {}, {}
    renamed = dict.fromkeys(strays, own)
    value = as_exact(nodes.replaced(written, renamed))
    return renamed, {} if value == own else {own: value}
