"""Steps of the algebra that are worked out only to be shown: a change of variable, partial fractions and series."""

from __future__ import annotations

import sympy as sp

from symcascade.algebra.conditions import finished, simplified
from symcascade.algebra.integrals.series import as_series
from symcascade.algebra.integrals.values import Need, binding
from symcascade.algebra.integration import first_change
from symcascade.algebra.rational import factored
from symcascade.core import limits
from symcascade.derivation.conditions import inequality
from symcascade.derivation.letters import Letters
from symcascade.derivation.telling.stages import Stage
from symcascade.expressions import nodes, unsolved
from symcascade.expressions.general import has_unknowns

LARGEST_STEP = 700
_MOST_SERIES, _LARGEST_TRANSFORM, _CALLS = 4, 120, 600_000


def by_substitution(definition: sp.Expr, letters: Letters) -> Stage | None:
    """The change of variable by which its one integral was done, if it took one."""
    integrals = unsolved.unsolved_parts(definition)
    if len(integrals) != 1 or not isinstance(whole := integrals[0], nodes.Integral) or has_unknowns(whole):
        return None
    if any(symbol.is_Dummy for symbol in nodes.free(whole)) or (change := first_change(whole)) is None:
        return None
    meaning, changed = change
    old, new = sp.Symbol(letters.new(whole.var.name + "xy")), sp.Dummy(letters.new("uvw"), **changed.var.assumptions0)
    changed = nodes.Integral(finished(nodes.replaced(changed.body, {changed.var: new})), new, *changed.over)
    form = nodes.replaced(definition, {whole: changed})
    equations = [(sp.Symbol(new.name), nodes.replaced(meaning, {whole.var: old})), (None, form)]
    return Stage(f"With {old} for the variable of that integral, substitute:", equations=equations, value=form)


def in_partial_fractions(form: sp.Expr) -> Stage | None:
    """For a form that holds the inverse of a rational transform."""
    inverses = nodes.parts(form, unsolved.InverseLaplace)
    if len(inverses) != 1 or nodes.size(inverse := inverses[0]) > _LARGEST_TRANSFORM:
        return None
    image, s = inverse.body, inverse.var
    if nodes.parts(image, (sp.Function, nodes.Node)) or not image.is_rational_function(s):
        return None
    terms = sp.Add.make_args(limits.bounded(lambda: sp.apart(image, s), _CALLS, "the partial fractions"))
    apart = inverse.around(sp.Add(*map(factored, terms)))
    return Stage("In partial fractions:", nodes.replaced(form, {inverse: apart})) if len(terms) > 1 else None


def as_a_series(formula: sp.Expr) -> Stage | None:
    """With a series for each of its integrals, if each has one."""
    integrals = unsolved.unsolved_parts(formula)
    if not 0 < len(integrals) <= _MOST_SERIES or nodes.size(formula) > LARGEST_STEP:
        return None
    found = {}
    for integral in integrals:
        is_plain = isinstance(integral, nodes.Integral) and unsolved.is_closed(integral.body)
        if not is_plain or not nodes.free(integral) <= nodes.free(formula) or (series := as_series(integral)) is None:
            return None
        found[integral] = series
    kinds = " and the ".join(sorted({series.kind for series in found.values()}))
    needs = binding(Need(margin) for series in found.values() for margin in series.margins)
    where = " and ".join(inequality(simplified(need.margin), strict=True) for need in needs)
    where = f"for {where}" if where else "wherever the result exists"
    text = f"Term by term in the {kinds} series, which converges {where}:"
    return Stage(text, nodes.replaced(formula, {integral: series.series for integral, series in found.items()}))
