"""From a tree to an expression, in the model's symbols."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn

import lark
import sympy as sp

from symcascade.core.errors import InputError, Span, SymcascadeError, add_place, error_at, suggestion
from symcascade.core.limits import Budget
from symcascade.expressions import nodes, special
from symcascade.notation.functions import CONSTANTS, FUNCTIONS, Function, checked, number, power
from symcascade.notation.interpreter import checked_by_factor
from symcascade.notation.pasted.analysis import with_bars_applied, with_derivatives
from symcascade.notation.pasted.applications import applied, conventional_name
from symcascade.notation.pasted.calls import Callee, with_calls
from symcascade.notation.pasted.ellipses import NOT_PLAIN, filled
from symcascade.notation.pasted.families import Families, as_member
from symcascade.notation.pasted.habits import Habits
from symcascade.notation.pasted.operators import apply_operator
from symcascade.notation.pasted.pending import Rounded
from symcascade.notation.pasted.structure import (
    NO_ELLIPSIS,
    all_tokens,
    check_depth,
    first_token,
    last_token,
    paired,
    parse,
)
from symcascade.notation.pasted.tokens import Token, refuse, written

# The most nodes of the tree that are visited, counting those in a written-out sum once for each term.
_MOST_VISITS = 3_000_000
UNDEFINED = sp.Pow(0, -1, evaluate=False)


class Family(InputError):
    """A symbol such as λ_i stands under a sum or a product over i, whose length is not a number."""


@dataclass
class Reader:
    text: str
    tex: bool
    # The model's symbols and the file's defined names, each with its value.
    known: Mapping[str, sp.Expr]
    # Functions by name. An accent, a star or an inverse is part of the name, before any subscript: Fbar_1, fstar, Finv.
    functions: Mapping[str, Function] = field(default_factory=dict)
    # For a manuscript, in which any name is a symbol or a `Call`: how it uses its letters, and the names that the
    # formula at hand uses as numbers.
    habits: Habits | None = None
    bare: set[str] = field(default_factory=set)
    # Each reason to think that the author meant something else than what was read.
    doubts: list[str] = field(default_factory=list)
    # Whether decimals are read as `Rounded`.
    rounds: bool = False
    # What follows "where": each name with its parameters and its tokens.
    macros: dict[str, tuple[list[str], list[Token]]] = field(default_factory=dict)
    bound: dict[str, Any] = field(default_factory=dict)
    # The values that each enclosing sum's index runs over.
    spans: dict[str, Any] = field(default_factory=dict)
    families: Families = field(default_factory=Families)
    # For each enclosing sum over subsets, its range; and for one over i₁ < ⋯ < iₖ, its set and the shift of its count.
    subsets: dict[sp.Dummy, tuple[sp.Expr, sp.Expr]] = field(default_factory=dict)
    sequences: dict[str, tuple[sp.Dummy, sp.Expr]] = field(default_factory=dict)
    budget: Budget = field(default_factory=lambda: Budget(_MOST_VISITS, "this formula"))
    expanding: tuple[str, ...] = ()
    depth: int = 0

    def fail(self, message: str, place: Any) -> NoReturn:
        refuse(message, self.text, first_token(place).start)

    def read(self, tokens: list[Token], position: int = 0) -> sp.Expr:
        self.doubts += [token.doubt for token in tokens if token.doubt]
        tokens = with_bars_applied(with_derivatives(paired(tokens, self.text), self.text, self.known))
        return self.value(parse(with_calls(tokens, self), self.text, self.known, position))

    @contextmanager
    def binding(self, values: Mapping[str, Any]) -> Iterator[None]:
        outer, self.bound = self.bound, {**self.bound, **values}
        try:
            yield
        finally:
            self.bound = outer

    @contextmanager
    def _deeper(self, levels: int) -> Iterator[None]:
        """Operator signs and defined names nest beyond what the tree shows, so depth is counted while reading too."""
        self.depth += levels
        try:
            check_depth(self.depth)
            yield
        finally:
            self.depth -= levels

    def value(self, tree: Any) -> sp.Expr:
        self.budget.spend(1)
        children = [child.value if isinstance(child, lark.Token) else child for child in tree.children]
        try:
            with self._deeper(1):
                return checked_by_factor(getattr(self, f"_{tree.data}")(*children))
        except SymcascadeError as error:
            add_place(error, Span(self.text, first_token(tree).start))
            raise
        except (ValueError, ArithmeticError):
            self.fail("this has no real value", tree)

    def _number(self, token: Token) -> sp.Expr:
        value, (mantissa, _, exponent) = number(token.text), token.text.lower().partition("e")
        if not self.rounds or "." not in mantissa or not value:
            return value
        return Rounded(value, number(f"1e{exponent or 0}") / 10 ** len(mantissa.partition(".")[2]))

    def spelling(self, token: Token) -> str:
        """A name with its subscripts, in which the index of an enclosing sum has its value."""
        stem, *fixed = token.text.split("_")
        subscripts = [[token.mark("NAME", part)] for part in fixed] + token.below
        return "_".join([stem, *(self._subscript(subscript, token) for subscript in subscripts)])

    def _subscript(self, subscript: list[Token], token: Token) -> str:
        simple = all(t.kind in ("NAME", "NUMBER") and not t.below for t in subscript)
        running = [self.bound[t.text] for t in subscript if t.kind == "NAME" and t.text in self.bound]
        if not running and (simple or self.habits):
            return written(subscript)
        if any(not value.is_Integer for value in running):
            if self.habits is None and not any(t.text in self.spans for t in subscript) and simple:
                return written(subscript)  # as p_x is, under an integral over x
            error = Family(f"{token.name} has a running subscript, so its sum or product needs numeric limits")
            add_place(error, Span(self.text, token.start))
            raise error
        if simple and len(subscript) > 1:
            return "".join(str(self.bound.get(t.text, t.text)) for t in subscript)
        if not (index := self.read(subscript, token.start)).is_Integer:
            self.fail("a subscript must come to a number", token)
        return str(index)

    def _name(self, token: Token) -> sp.Expr:
        if not token.primes and token.name not in self.macros and (member := as_member(self, token)) is not None:
            return member
        if (conventional := conventional_name(self, token)) is not None:
            return conventional
        name = token.text if token.text in self.bound and not token.below else self.spelling(token)
        stem, mark, subscripts = name.partition("_")
        name = stem + "prime" * token.primes + mark + subscripts
        if name in self.bound:
            return self.bound[name]
        if name in self.macros:
            return self.macro(name, token, [])
        if self.habits and name not in ("1", "oo") and (name not in CONSTANTS or name in self.habits.defined):
            return sp.Symbol(name)
        if name in self.known or name in CONSTANTS or name == "1":
            return self.known[name] if name in self.known else CONSTANTS.get(name, sp.S.One)
        word, start = token.note if isinstance(token.note, tuple) and not token.below else (name, token.start)
        hint = suggestion(word, self.known) or f" The model has {', '.join(list(self.known)[:12]) or 'no symbols'}."
        raise error_at(f"unknown symbol '{word}'.{hint}", Span(self.text, start))

    def macro(self, name: str, token: Token, arguments: list[sp.Expr]) -> sp.Expr:
        parameters, body = self.macros[name]
        if name in self.expanding:
            self.fail(f"the definitions form a cycle: {' -> '.join([*self.expanding, name])}", token)
        if len(arguments) != len(parameters):
            self.fail(f"{name} takes {len(parameters)} arguments", token)
        outer, self.expanding = self.expanding, (*self.expanding, name)
        with self.binding(dict(zip(parameters, arguments, strict=True))), self._deeper(1):
            value = self.read(body, token.start)
        self.expanding = outer
        return value

    def _sum(self, *items: Any) -> sp.Expr:
        terms, sign, dots = list[sp.Expr](), 1, list[tuple[int, Token]]()
        for item in items:
            if isinstance(item, Token):
                sign *= 1 if item.text == "+" else -1
                continue
            if sign < 0:
                self._visible(item.children[0])
            if [_kind(child) for child in item.children] == ["ELLIPSIS"]:
                dots.append((len(terms), first_token(item)))
            else:
                terms.append(sign * self.value(item))
            sign = 1
        return self._filled(terms, dots, adds=True) if dots else sp.Add(*terms)

    def _filled(self, items: list[sp.Expr], dots: list[tuple[int, Token]], adds: bool) -> sp.Expr:
        """A sum or a product with an ellipsis in it, which stands after so many of the items."""
        (place, token), *more = dots
        if self.habits or more:
            self.fail(NO_ELLIPSIS, token)
        whole = filled(items[:place], items[place:], adds, self.families)
        return self.fail(NOT_PLAIN, token) if whole is None else whole

    def _visible(self, tree: Any) -> None:
        """Refuse a sum in braces where it matters that LaTeX does not print them."""
        if self.tex and _kind(tree) == "group" and first_token(tree).text == "{":
            inner = tree.children[1]
            if inner.data == "sum" and sum(isinstance(child, lark.Tree) for child in inner.children) > 1:
                self.fail("LaTeX does not print these braces, so the reading is ambiguous; use brackets", tree)

    def _term(self, *items: Any) -> sp.Expr:
        if len(items) > 1:
            for before, after in zip(items, [*items[1:], None], strict=True):
                self._visible(before)
                self._side_by_side(before, after)
        return self.product(list(items))

    def _side_by_side(self, before: Any, after: Any) -> None:
        """Refuse two factors that a reader might well join in another way."""
        if not isinstance(before, lark.Tree) or not isinstance(after, lark.Tree):
            return
        last, first = last_token(before), first_token(after)
        if self.habits and first.text == "(" and [t.kind for t in all_tokens(after)] == ["OPEN", "NAME"]:
            self.doubts.append("a lone letter in brackets was read as a factor, and may be an argument")
        if first.kind == "NUMBER" and before.data == "number":
            self.fail("two numbers stand side by side; put an operator between them", after)
        if first.kind == "NUMBER" and before.data == "name" and last.end == first.start:
            self.fail(f"is {first.text} a power, a subscript or a factor? Write ^, _ or *", after)
        is_whole = before.data == "number" and last.text.isdigit()
        if (
            is_whole
            and first.text == "frac"
            and all(t.kind == "NUMBER" or t.text in ("frac", "{") for t in all_tokens(after))
        ):
            self.fail("is this a mixed number or a product? Write + or \\cdot", after)
        if before.data == "power" and _kind(before.children[-1]) in ("name", "number", "power"):
            signed, letter = len(before.children) > 3, last.kind == "NAME" or first_token(before).text == "e"
            if letter and (signed or (not self.tex and last.end == first.start and first.kind == "NAME")):
                self.fail("it is ambiguous where this exponent ends; put it in brackets", before.children[-1])
        is_drawn = self.tex and self.text[first_token(before).start] != "√"
        if before.data == "root" and _kind(before.children[-1]) != "group" and not is_drawn:
            self.fail("it is ambiguous where this root ends; use brackets", before)

    def product(self, items: list[Any]) -> sp.Expr:
        """A flat term. A sum or product sign, or a function with no brackets, takes what follows as its body."""
        result, position, divided = sp.S.One, 0, None
        factors, dots = list[sp.Expr](), list[tuple[int, Token]]()
        while position < len(items):
            item, sign = items[position], 1
            operator = item if _kind(item) == "OPERATOR" else None
            if operator:
                position += 1
                if _kind(items[position]) == "SIGN":
                    sign = 1 if items[position].text == "+" else -1
                    position += 1
            if _kind(items[position]) == "ELLIPSIS":
                dots.append((len(factors), items[position]))
                position, divided = position + 1, None
                continue
            if divided and operator is None:
                self.fail("this is ambiguous: a/bc may mean a/(bc) or (a/b)c; use brackets", divided)
            if operator and operator.text == "/" and _ends_in_power_one(items[position - 2]):
                self.fail("it is ambiguous where this exponent ends; put it in brackets", operator)
            value, position = self._operand(items, position)
            divided = operator if operator and operator.text == "/" else None
            factors.append(sign * (checked(1 / value) if divided else value))
            result = checked(result * factors[-1])
        return self._filled(factors, dots, adds=False) if dots else result

    def _operand(self, items: list[Any], position: int) -> tuple[sp.Expr, int]:
        item, rest = items[position], items[position + 1 :]
        if not isinstance(item, Token):
            return self.value(item), position + 1
        if item.kind == "ELLIPSIS":
            self.fail(NO_ELLIPSIS, item)
        if not rest or _kind(rest[0]) == "OPERATOR":
            self.fail("this operator has nothing to act on", item)
        with self._deeper(2):  # the sign, and the term that is its body
            if item.kind == "BIG":
                value, used = apply_operator(self, item, rest)
                return value, position + 1 + used
            argument, end = self._operand(items, position + 1)
        following = first_token(items[end]) if end < len(items) else None
        if following and following.kind not in ("PREFIX", "FUNCTION", "BIG") and following.text != "*":
            self.fail(f"it is ambiguous where the argument of {item.text} ends; use brackets", item)
        return applied(self, item, [argument]), end

    def _power(self, base: Any, _: Token, *exponent: Any) -> sp.Expr:
        if (choice := self._choice(base, exponent[-1])) is not None:
            return choice
        self._visible(base)
        if _kind(base) == "power" or (_kind(exponent[-1]) == "postfix" and self.tex):
            self.fail("it is ambiguous where this exponent ends; put it in braces", exponent[-1])
        value = self.value(exponent[-1]) * (-1 if len(exponent) > 1 and exponent[0].text == "-" else 1)
        raised = self.value(base)
        return FUNCTIONS["exp"].build(value) if raised is sp.E else power(raised, value)

    def _choice(self, base: Any, exponent: Any) -> sp.Expr | None:
        """C_n^k, unless C or C_n is a name in use."""
        letter = first_token(base)
        if _kind(base) != "name" or letter.text != "C" or len(letter.below) != 1 or {"C", letter.name} & {*self.known}:
            return None
        if self.habits and (letter.name in self.habits.defined or written(letter.below[0]) in ("0", "1", "2")):
            return None
        n, k = self.read(letter.below[0]), self.value(exponent)
        is_reversed = (k - n).is_positive or written(letter.below[0]) in self.spans or (str(n), str(k)) == ("k", "n")
        if is_reversed or (self.habits and not set(self.spans) & {t.text for t in all_tokens(exponent)}):
            self.doubts.append("C with two scripts was read as a binomial coefficient")
        return special.Choose(k, n) if is_reversed else special.Choose(n, k)

    def _postfix(self, operand: Any, mark: Token) -> sp.Expr:
        if _kind(operand) == "postfix":
            self.fail("a double factorial is not read; write it as a product", mark)
        if mark.text == "positive":
            return sp.Max(self.value(operand), 0)
        return self.value(operand) / 100 if mark.text == "%" else FUNCTIONS["factorial"].build(self.value(operand))

    def _group(self, opening: Token, body: Any) -> sp.Expr:
        value = self.value(body)
        if opening.text == "abs" and value.is_Dummy and value in self.spans.values():
            return nodes.Size(value)
        return FUNCTIONS[opening.text].build(value) if opening.text in FUNCTIONS else value

    def _binary(self, kind: Token, top: Any, bottom: Any) -> sp.Expr:
        a, b = self.value(top), self.value(bottom)
        return a * checked(1 / b) if kind.text == "frac" else special.Choose(a, b)

    def _over(self, top: Any, kind: Token, bottom: Any) -> sp.Expr:
        return self._binary(kind, top, bottom)

    def _root(self, sign: Token, operand: Any) -> sp.Expr:
        return power(self.value(operand), 1 / self.read(sign.above) if sign.above else sp.S.Half)

    def _integral(self, sign: Token, _: Token, body: Any) -> sp.Expr:
        if not sign.below or not sign.above:
            self.fail("an integral needs both its limits", sign)
        name = self.spelling(sign.note)
        lower = sign.below[2:] if len(sign.below) > 2 and sign.below[1].kind == "EQUALS" else sign.below
        low, high, x = self.read(lower), self.read(sign.above), sp.Dummy(name)
        with self.binding({name: x}):
            return nodes.Integral(self.value(body), x, low, high)

    def _call(self, name: Token, _: Token, *arguments: Any) -> sp.Expr:
        function = None if isinstance(name.note, Callee) else FUNCTIONS.get(name.text)
        if function is None or not function.binds:
            return applied(self, name, [self.value(argument) for argument in arguments])
        function.check_arity(name.text, len(arguments))
        body, variable, *over = arguments
        if len(tokens := list(all_tokens(variable))) != 1 or tokens[0].kind != "NAME":
            self.fail(f"the second argument of {name.text} must be the name of its variable", variable)
        key = self.spelling(tokens[0])
        x, ends = sp.Dummy(key), [] if name.text == "sum_roots" else [self.value(end) for end in over]
        with self.binding({key: x}):
            return function.build(self.value(body), x, *(ends or map(self.value, over)))

    def _cases(self, _: Token, *rows: Any) -> sp.Expr:
        """The first row whose condition holds. Where none does the value is undefined, as 1/0 is."""
        result: sp.Expr = UNDEFINED
        for row in reversed(rows):
            value, *condition = row.children
            chosen = self.value(value)
            for left, relation, right in list(zip(condition[:-1:2], condition[1::2], condition[2::2], strict=True)):
                if (sign := relation.value.text) == "and":
                    continue
                gap = self.value(left) - self.value(right)
                if sign in ("=", "!="):
                    chosen = nodes.Cases(-(gap**2), *((result, chosen) if sign == "=" else (chosen, result)))
                    continue
                if sign not in ("<", ">", "<=", ">="):
                    self.fail("a case must be an equation or an inequality", relation.value)
                gap = gap if sign in ("<", ">=") else -gap
                chosen = nodes.Cases(gap, chosen, result) if len(sign) == 1 else nodes.Cases(gap, result, chosen)
            result = chosen
        return result


def _ends_in_power_one(item: Any) -> bool:
    """As x^1 does in x^1/2, which is seldom meant as half of x."""
    bare = _kind(item) == "power" and len(item.children) == 3 and _kind(item.children[-1]) == "number"
    return bare and last_token(item).text == "1"


def _kind(item: Any) -> str:
    if isinstance(item, Token):
        return item.kind
    return item.data if isinstance(item, lark.Tree) else item.type
