"""Fitting a formula to a width: breaking sums and products into lines, and naming what cannot be broken."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

import sympy as sp

from symcascade.expressions import nodes, special, unsolved
from symcascade.markov.elimination import EXIT
from symcascade.printing import order
from symcascade.printing.latex import LatexPrinter, is_tall, printer_for, symbol
from symcascade.printing.printer import readable
from symcascade.printing.widths import width

ONE_COLUMN, TWO_COLUMNS = 345.0, 229.5  # points, in the article class at 10 pt
_MOST_NAMES = 30
# A first term of fewer ems, such as the 1 of a complement, is not left on a line by itself.
_LITTLE = 2.0
# Marks at the start of a piece: it is a factor, or it must start a line.
_TIMES, _BREAK = "\1", "\2"
_WHOLE = (nodes.Node, *(kind for kind, record in special.RECORDS.items() if callable(record.latex)))


@dataclass(frozen=True)
class Equation:
    left: str
    lines: list[str]


@dataclass(frozen=True)
class Display:
    """A formula, and the definitions that follow it after "where"."""

    formula: Equation
    where: list[Equation]


class _Renamed(Exception):
    """A part has been given a name, so the layout starts again."""


class _Layout:
    def __init__(self, printer: LatexPrinter, ems: float) -> None:
        self.printer, self.ems, self.room = printer, ems, ems
        self.named: list[tuple[sp.Expr, dict[sp.Dummy, str]]] = []

    def name(self, expr: sp.Expr) -> None:
        printer = self.printer
        used = printer.taken | {name.split("(")[0] for name in printer.names.values()} | set(printer.bound.values())
        names = chain("ABCDEGH", (f"A_{n}" for n in count(1)))
        letter = next(name for name in names if name not in used and symbol(name) not in used)
        variables = [printer(var) for var in printer.bound if var in nodes.free(expr)]
        printer.names[expr] = symbol(letter) + (f"({', '.join(variables)})" if variables else "")
        printer.taken.add(letter)
        printer.cache.clear()
        self.named.append((expr, printer.bound))

    def name_repeats(self, expr: sp.Expr) -> None:
        """Name the long square roots and sums that occur more than once."""
        uses = Counter(arg for part in nodes.parts(expr) for arg in part.args)
        roots = [
            p.base for p in nodes.parts(expr, sp.Pow) for _ in range(uses[p]) if p.exp.is_Rational and p.exp.q == 2
        ]
        repeated = [base for base, times in Counter(roots).items() if times > 1 and base.is_Add]
        long = [part for part in nodes.parts(expr, sp.Add) if uses[part] > 2 and nodes.size(part) > 24]
        for part in dict.fromkeys(repeated + (long if len(long) < 7 else [])):
            if not any(var.is_Dummy for var in nodes.free(part)):
                self.name(part)

    def equation(self, left: str, expr: sp.Expr, margin: float) -> Equation:
        self.room = self.ems - margin - 3.8
        return Equation(left, filled(self.pieces(expr, defining=True), self.room + 1.2))

    def pieces(self, expr: sp.Expr, defining: bool = False) -> list[str]:
        """The formula in pieces that each fit a line."""
        printer = self.printer
        if expr in printer.names and not defining:
            return [printer(expr)]
        if expr.is_Add:
            found, broken = list[str](), False
            for i, term in enumerate(order.terms(expr)):
                negative = order.is_negative(term)
                first, *rest = self.product(term) if negative else self.pieces(term)
                # A term that has to be broken gets lines of its own.
                follows_little = len(found) == 1 and width(found[0]) < _LITTLE
                alone, broken = i > 0 and (broken or bool(rest)) and not follows_little, bool(rest)
                found += [_BREAK * alone + ("-" * negative if i == 0 else "- " if negative else "+ ") + first, *rest]
            return found
        if width(text := printer.uncached(expr)) <= self.room:
            return [text]
        if expr.is_Integer:  # a number longer than a line is written in groups of digits
            step = int(self.room * 2) - 2
            return [r"\," * bool(i) + text[i : i + step] for i in range(0, len(text), step)]
        if expr.is_Mul or order.fraction(expr)[1]:
            first, *rest = self.product(expr)
            return ["-" * order.is_negative(expr) + first, *rest]
        if isinstance(expr, nodes.Binder):
            return self.binder(expr)
        if expr.is_Pow and expr.base not in printer.names and width(printer.small(expr.exp)) < self.room / 3:
            if len(self.named) < _MOST_NAMES:
                self.rename(expr.base)
            *inner, last = self.enclosed(expr.base)
            return [*inner, f"{last}^{{{printer.small(expr.exp)}}}"]
        if isinstance(expr, sp.Function) and len(self.named) < 4 and not isinstance(expr, _WHOLE):
            self.rename_within(expr)
        if expr.is_Pow or isinstance(expr, _WHOLE) and not isinstance(expr, nodes.Element):
            self.rename_within(expr)
            return [text]
        arguments = [self.narrower(arg, 3.5) for arg in printer.arguments(expr)]
        inner = [p + "," * (i == len(a) - 1 and a is not arguments[-1]) for a in arguments for i, p in enumerate(a)]
        return _between(printer.function_name(expr) + r"\biggl(", inner, r"\biggr)")

    def narrower(self, expr: sp.Expr, by: float) -> list[str]:
        if self.room - by < 8 and expr.args and expr not in self.printer.names:
            self.rename(expr)
        self.room -= by
        try:
            return self.pieces(expr)
        finally:
            self.room += by

    def enclosed(self, expr: sp.Expr) -> list[str]:
        tall = is_tall(self.printer(expr))
        return _between(r"\biggl[" if tall else "(", self.narrower(expr, 1.0), r"\biggr]" if tall else ")")

    def rename(self, expr: sp.Expr) -> None:
        self.name(expr)
        raise _Renamed

    def rename_within(self, expr: sp.Expr) -> None:
        parts = list(expr.args)
        if isinstance(expr, nodes.Cases):
            parts[:1] = self.printer.sides(parts[0])
        if isinstance(expr, unsolved.ChainNode):
            parts = [expr.parameter]
        parts = [part for part in parts if isinstance(part, sp.Expr) and part not in self.printer.names]
        if parts and width(self.printer(widest := max(parts, key=lambda part: width(self.printer(part))))) > 2.5:
            self.rename(widest)

    def binder(self, node: nodes.Binder) -> list[str]:
        with self.printer.binding(node) as var:
            before, after = self.printer.operator(node, var)
            limits = [node.polynomial] if isinstance(node, nodes.RootSum) else list(node.over)
            if width(before) > self.room / 2:
                self.rename_within(sp.Tuple(*limits))
            term = self.printer.term_of(node)
            bare = not (term.is_Add or order.is_negative(term) or "operatorname" in before[:14])
            body = self.narrower(term, width(after)) if bare else self.enclosed(term)
            joined = width(before) + width(body[0]) + width(after) < self.room
            return _between(f"{before} ", body, after) if joined else [before, *_between("", body, after)]

    def product(self, term: sp.Expr) -> list[str]:
        """A term without its sign."""
        printer = self.printer
        if width(text := printer.unsigned(term)) <= self.room:
            return [text]
        decimal, above, below, after = printer.arranged(term)
        found = [decimal] if decimal else []
        if below:
            found += self.fractions(above, below)
        rest = after if below else above
        for factor, text in zip(rest, printer.operands(rest), strict=True):
            if found and width(both := printer.joined([found[-1].lstrip(_TIMES), text])) < min(12, self.room - 1.5):
                found[-1] = _TIMES * found[-1].startswith(_TIMES) + both
                continue
            pieces = [text] if width(text) <= self.room else self.pieces(factor) if text == printer(factor) else []
            found += _times(pieces or self.enclosed(factor), bool(found))
        return found

    def fractions(self, above: list[sp.Expr], below: list[sp.Expr]) -> list[str]:
        """One fraction, or a product of several that each fit."""
        printer, room = self.printer, self.room - 1.6
        wide = [f for f in above + below if width(printer.factor(f)) > room]
        if wide and len(self.named) < _MOST_NAMES:
            self.rename(next((f.base for f in wide if f.is_Pow and f.base not in printer.names), wide[0]))
        rows: list[list[list[sp.Expr]]] = []
        for side in (above, below):
            rows.append([[]])
            for factor in (f for f in side if f not in wide):
                if rows[-1][-1] and width(printer.line([*rows[-1][-1], factor])) > room:
                    rows[-1].append([])
                rows[-1][-1].append(factor)
        found: list[str] = []
        for i in range(max(map(len, rows))):
            top, bottom = (side[i] if i < len(side) else [] for side in rows)
            if top or bottom:
                text = rf"\frac{{{printer.line(top)}}}{{{printer.line(bottom)}}}"
                found += _times([text if bottom else printer.joined(printer.operands(top))], bool(found), True)
        for factor in wide:
            *inner, last = self.enclosed(factor)
            found += _times([*inner, last + "^{-1}" * (factor in below)], bool(found))
        return found

    def legend(self, name: str, meaning: Any, margin: float) -> Equation:
        """A chain's matrix or vector, or a part's chance of working."""
        if isinstance(meaning, sp.Expr):
            return self.equation(name, meaning, margin)
        (entries, n, stepped), printer = meaning, self.printer
        room = self.room = self.ems - margin - 3.8
        cells = {tuple(map(int, entry[:-1])): entry[-1] for entry in entries}
        if len(cells) > 60 or n > 40:
            return Equation(name, [rf"\text{{as in the model, with {n} states}}"])
        if stepped is None:
            entries = [self.narrower(cells.get((i,), sp.S.Zero), 2) for i in range(n)]
            texts = [piece for i, entry in enumerate(entries) for piece in _between("", entry, "," * (i < n - 1))]
            return Equation(name, filled(_between("(", texts, ")" + r"^{\top}" * ("{w}" in name)), room))
        if not stepped:
            cells |= {(i, i): -sp.Add(*(rate for (a, _), rate in cells.items() if a == i)) for i in range(n)}
        rows = [" & ".join(printer.small(cells.get((i, j), sp.S.Zero)) for j in range(n)) for i in range(n)]
        matrix = r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"
        if n <= 10 and width(matrix) <= room:
            return Equation(name, [matrix])
        listed, letter = [], "p" if stepped else "q"
        for (i, j), rate in sorted(cells.items()):
            if j != EXIT and rate != 0:
                listed += _between(rf"\mathsf{{{letter}}}_{{{i},{j}}} = ", self.narrower(rate, 5), r",\ ")
        opening = rf"(\mathsf{{{letter}}}_{{i,j}}), \text{{ with}}\ "
        return Equation(name, filled([opening, *listed, r"\text{and 0 elsewhere}"], room))


def _between(before: str, pieces: list[str], after: str) -> list[str]:
    pieces = [before + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + after]


def _times(pieces: list[str], follows: bool, always: bool = False) -> list[str]:
    """Mark the start of a factor, which needs a sign only if a line breaks there."""
    mark = r"\cdot " if always or pieces[0][0].isdigit() else _TIMES
    return [mark * follows + pieces[0], *pieces[1:]]


def filled(pieces: Iterable[str], room: float) -> list[str]:
    lines: list[str] = []
    used = 0.0
    for piece in pieces:
        forced, piece = piece.startswith(_BREAK), piece.lstrip(_BREAK)
        size = width(piece.lstrip(_TIMES)) + 0.17
        if lines and used + size <= room and not forced:
            lines[-1] += " " + piece.lstrip(_TIMES)
            used += size
        else:
            lines.append(piece.replace(_TIMES, r"\times ").replace(r"\cdot ", r"\times ", piece.startswith(r"\cdot")))
            used = width(lines[-1])
    return lines


def display(left: str, expr: sp.Expr, points: float | None, taken: Iterable[str] = ()) -> Display:
    """The formula in lines of at most so many points at 10 pt type, or in one line."""
    expr = readable(expr)
    layout = _Layout(printer_for(expr, taken), (points or 1e12) / 10)
    printer, margin = layout.printer, width(left)
    printer.taken.add(left[:1])
    if points is None:
        formula = Equation(left, [printer(expr)])
        return Display(formula, [layout.legend(name, meaning, 0) for name, meaning in _growing(printer.legend)])
    if width(printer(expr)) > layout.ems - margin - 3:
        layout.name_repeats(expr)
    while True:
        printer.bound = {}
        try:
            formula, where = layout.equation(left, expr, margin), []
            margin_below = max(map(width, [*printer.names.values(), *printer.legend]), default=0.0)
            for part, printer.bound in layout.named:
                where.append(layout.equation(printer.names[part], part, margin_below))
            printer.bound = {}
            where += [layout.legend(name, meaning, margin_below) for name, meaning in _growing(printer.legend)]
            return Display(formula, where)
        except _Renamed:
            continue


def _growing(table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The entries of a table, and those that are added while it is read."""
    position = 0
    while position < len(table):
        yield list(table.items())[position]
        position += 1
