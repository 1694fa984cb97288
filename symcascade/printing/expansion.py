"""A formula with its sums written out. Large sums over subsets are printed from their structure."""

from collections.abc import Iterator

import sympy as sp

from symcascade.expressions import nodes
from symcascade.printing import order
from symcascade.printing.printer import Printer


def written_pieces(expr: sp.Expr, printer: Printer, brackets: tuple[str, str]) -> Iterator[str] | None:
    """The signed terms of a formula that holds one large sum over subsets, or None if it has another shape."""
    large = [n for n in nodes.parts(expr, nodes.SubsetSum) if all(end.is_Integer for end in n.over)]
    hosts = [term for term in sp.Add.make_args(expr) if large and large[0] in sp.Mul.make_args(term)]
    if len(large) != 1 or len(hosts) != 1 or large[0].over[1] - large[0].over[0] < 5:
        return None
    terms = printer.written_terms(large[0])
    if terms is None:
        return None
    factor, rest = hosts[0] / large[0], expr - hosts[0]

    def pieces() -> Iterator[str]:
        start = printer(rest) if rest != 0 else ""
        if factor == 1 and not start:
            yield next(terms).removeprefix(" + ")
        else:
            negative = order.is_negative(factor)
            start += (" - " if negative else " + ") if start else "-" * negative
            size = -factor if negative else factor
            opening = brackets[0].lstrip("* ") if size == 1 else printer.factor(size) + brackets[0]
            yield start + opening + next(terms).removeprefix(" + ")
        yield from terms
        if factor != 1 or rest != 0:
            yield brackets[1]

    return pieces()
