"""LaTeX, as the field writes it. Only amsmath and amssymb are needed."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp

from symcascade.core.names import GREEK_NAMES
from symcascade.expressions import general, nodes, special, unsolved
from symcascade.expressions.notation import Name
from symcascade.printing import order
from symcascade.printing.modules import holds_or_fails, whole_words
from symcascade.printing.printer import COUNTING, Printer, as_decimal, decimal_digits, digits, readable
from symcascade.printing.text import tex_text
from symcascade.printing.widths import width
from symcascade.result import Label
from symcascade.structures.boolean import AtLeast, Connected, Not, Structure, Variable, postorder

# Functions that are set as a name and arguments in parentheses. The others have a notation of their own.
_FUNCTIONS = {kind: record.latex for kind, record in special.RECORDS.items() if isinstance(record.latex, str)}
_FUNCTIONS[nodes.Rank] = r"\operatorname{rank}"
_TALL = re.compile(r"\\(frac|sum|prod|int|binom|begin)")
_SHORT_NUMERATOR = 12
_LISTED = 12


def is_tall(text: str) -> bool:
    return _TALL.search(text) is not None


def _word(part: str, font: str) -> str:
    if part in GREEK_NAMES:
        return "\\" + part
    if not part.isascii():
        return rf"\text{{{tex_text(part)}}}"
    return part if len(part) < 2 or part.isdigit() else rf"\{font}{{{part}}}"


def symbol(name: str) -> str:
    r"""
    >>> symbol("lambda_1"), symbol("p_1_2"), symbol("load")
    ('\\lambda_{1}', 'p_{1,2}', '\\mathit{load}')
    """
    if name.startswith("("):  # a large fraction, held as a symbol
        return name
    base, *subscripts = name.split("_")
    return _word(base, "mathit") + ("_{" + ",".join(_word(s, "mathrm") for s in subscripts) + "}") * bool(subscripts)


class LatexPrinter(Printer):
    def __init__(self, taken: Iterable[str] = ()) -> None:
        super().__init__(taken)
        # The letter for the number of stops of each path.
        self._lengths: dict[sp.Dummy, str] = {}

    def symbol(self, name: str) -> str:
        return symbol(name)

    def bracket(self, text: str) -> str:
        if not is_tall(text):
            return f"[{text}]" if "(" in text and "[" not in text else f"({text})"
        return rf"\left\{{{text}\right\}}" if r"\left[" in text else rf"\left[{text}\right]"

    def parentheses(self, text: str) -> str:
        return rf"\left({text}\right)" if is_tall(text) else f"({text})"

    def small(self, expr: sp.Expr) -> str:
        """As an exponent or a limit, where fractions are set with a slash."""
        saved, self.script = self.script, True
        try:
            return self.index(expr)
        finally:
            self.script = saved

    def arranged(self, term: sp.Expr) -> tuple[str | None, list[sp.Expr], list[sp.Expr], list[sp.Expr]]:
        """A decimal coefficient, the factors above and below the line, and those that follow the fraction."""
        coefficient, rest = term.as_coeff_Mul(rational=True)
        decimal = as_decimal(coefficient)
        above, below = order.fraction(rest if decimal else term)
        if not below or self.script:
            return decimal, above, below, []
        after = [f for f in above if is_tall(self(f)) or f.has(sp.exp, sp.sin, sp.cos, special.Phi)]
        if any(isinstance(f, nodes.Binder) for f in below):  # a ratio of sums stays one fraction
            after = []
        if len(after) == len(above) == 1 and not is_tall(self(after[0])) and width(self(after[0])) < 14:
            after = []
        return decimal, [f for f in above if f not in after], below, after

    def operands(self, factors: list[sp.Expr]) -> list[str]:
        """The factors' texts. A sum or product reaches to the end of its term, so only the last may stand bare."""
        texts = [self.factor(f) for f in factors]
        return [self.bracket(t) if self.reaches(f) else t for f, t in zip(factors[:-1], texts, strict=False)] + texts[
            -1:
        ]

    def reaches(self, expr: sp.Expr) -> bool:
        operator = isinstance(expr, nodes.Binder) and not isinstance(expr, nodes.Integral | unsolved.Root)
        return operator and expr not in self.names

    def joined(self, texts: list[str]) -> str:
        result = texts[0] if texts else "1"
        for text in texts[1:]:
            spaced = (
                result[-1] == "!" or text.startswith((r"\mathit", r"\mathbf", r"\text")) or r"\mathit" in result[-20:]
            )
            result += (r" \cdot " if text[0].isdigit() else r"\, " if spaced else " ") + text
        return result

    def line(self, factors: list[sp.Expr], decimal: str | None = None) -> str:
        """A numerator or a denominator, in which a lone sum needs no brackets."""
        if len(factors) == 1 and not decimal:
            return self(factors[0])
        return self.joined(([decimal] if decimal else []) + self.operands(factors))

    def unsigned(self, term: sp.Expr) -> str:
        decimal, above, below, after = self.arranged(term)
        top = self.joined(([decimal] if decimal else []) + self.operands(above))
        if not below:
            return top
        if self.script:
            top = f"({top})" if above and self.reaches(above[-1]) else top
            return f"{top}/({self.line(below)})" if len(below) > 1 else f"{top}/{self.factor(below[0])}"
        return self.joined([rf"\frac{{{self.line(above, decimal)}}}{{{self.line(below)}}}", *self.operands(after)])

    def _Integer(self, n: sp.Integer) -> str:
        return digits(n.p)

    def _Atom(self, atom: sp.Basic) -> str:
        constants = {sp.E: r"\exp(1)" if "e" in self.taken else "e", sp.oo: r"\infty", sp.I: r"\mathrm{i}"}
        constants[sp.pi] = r"(4 \arctan(1))" if "pi" in self.taken else r"\pi"
        constants[sp.EulerGamma] = r"\gamma_{\mathrm{E}}" if "gamma" in self.taken else r"\gamma"
        return constants.get(atom, r"\text{sample}" if isinstance(atom, nodes.Data) else symbol(str(atom)))

    def _Pow(self, power: sp.Pow) -> str:
        base = power.base
        if order.fraction(power)[1]:
            return self.unsigned(power)
        if power.exp == sp.S.Half:
            return rf"\sqrt{{{self(base)}}}"
        bare = (
            base.is_Symbol
            or isinstance(base, general.Member | general.OfLaw | Name)
            or base in (sp.pi, sp.EulerGamma)
            or (base.is_Integer and base > 0)
            or type(base) in _FUNCTIONS
        )
        bare = (bare and not isinstance(base, sp.exp)) or self.names.get(base, "\0") != "\0"
        return f"{self(base) if bare else self.parentheses(self(base))}^{{{self.small(power.exp)}}}"

    def _exp(self, expr: sp.exp) -> str:
        exponent = self.small(expr.args[0])
        short = width(exponent) < 11 and not is_tall(exponent) and not re.search(r"\^\{[^}]*\^", exponent)
        return f"e^{{{exponent}}}" if short and "e" not in self.taken else self._Expr(expr)

    def function_name(self, expr: sp.Expr) -> str:
        return _FUNCTIONS.get(type(expr), rf"\operatorname{{{type(expr).__name__.lower()}}}")

    def arguments(self, expr: sp.Expr) -> list[sp.Expr]:
        if isinstance(expr, sp.Min | sp.Max):
            return sorted(expr.args, key=order.term_key)
        return [item for arg in expr.args for item in (arg if isinstance(arg, sp.Tuple) else [arg])]

    def _Expr(self, expr: sp.Expr) -> str:
        record = special.RECORDS.get(type(expr))
        if record and callable(record.latex):
            return record.latex(self, *expr.args)
        arguments = self.parentheses(
            ", ".join(map(self.index if isinstance(expr, COUNTING) else self, self.arguments(expr)))
        )
        return self.function_name(expr) + r"\!" * arguments.startswith("\\") + arguments

    def _Size(self, node: nodes.Size) -> str:
        return self._lengths.get(node.args[0]) or f"|{self(node.args[0])}|"

    def _Name(self, node: Name) -> str:
        return self.filled(node.latex, node, self.small)

    def _Stop(self, node: general.Stop) -> str:
        return f"{self(node.args[0])}_{{{self.small(node.args[1])}}}"

    def _Member(self, node: general.Member) -> str:
        written = (
            self.small(part) if isinstance(part, sp.Expr) else _word(part.value, "mathrm") for part in node.args[1:]
        )
        return f"{symbol(node.pattern.stem)}_{{{','.join(written)}}}"

    def _OfLaw(self, node: general.OfLaw) -> str:
        name = self(node.law)
        letter, subscript = name[0].lower() if node.is_small else name[0], name[1:]
        marked = {"": letter + subscript, "bar": rf"\bar{{{letter}}}{subscript}", "star": f"{letter}{subscript}^{{*}}"}
        arguments = self.parentheses(self(node.at))
        return marked[node.mark] + r"\!" * arguments.startswith("\\") + arguments

    def _Element(self, node: nodes.Element) -> str:
        return rf"x_{{({self.small(node.args[0])})}}" if isinstance(node.args[1], nodes.Data) else self._Expr(node)

    def _Cases(self, node: nodes.Cases) -> str:
        rows, rest = [], node
        while isinstance(rest, nodes.Cases) and (rest is node or rest not in self.names):
            a, b = self.sides(rest.args[0])
            rows.append(rf"\displaystyle {self(rest.args[1])} & \text{{if }} {self(a)} < {self(b)}")
            rest = rest.args[2]
        rows.append(rf"\displaystyle {self(rest)} & \text{{otherwise}}")
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def operator(self, node: nodes.Binder, var: str) -> tuple[str, str]:
        """What stands before and after the body of a sum, an integral or the like."""
        sign = r"\prod" if isinstance(node, nodes.Product | nodes.ProductOver) else r"\sum"
        if isinstance(node, nodes.RootSum):
            return rf"\sum_{{{var} \,:\, {self.small(node.polynomial)} = 0}}", ""
        if isinstance(node.over[0], general.Outside):
            return rf"{sign}_{{{var} \notin {self(node.over[0].args[0])}}}", ""
        low, high = (self.small(end) for end in (node.over[0], node.over[-1]))
        if isinstance(node, general.PathSum):
            length = self._lengths[node.var] = next(letter for letter in "rdhvw" if letter not in self.taken)
            return rf"\sum_{{{low} = {var}_{{1}} < \dots < {var}_{{{length}}} = {high}}}", ""
        if (narrowed := self._narrowed(node, var)) is not None:
            if isinstance(node, nodes.SubsetSum):
                return rf"\sum_{{\substack{{{var} \subseteq \{{{low}, \dots, {high}\}} \\ {narrowed}}}}}", ""
            if len(node.over) == 2:
                return rf"{sign}_{{\substack{{{var}={low} \\ {narrowed}}}}}^{{{high}}}", ""
        forms = {
            nodes.Integral: (rf"\int_{{{low}}}^{{{high}}}", rf" \,\mathrm{{d}}{var}"),
            nodes.SubsetSum: (rf"\sum_{{{var} \subseteq \{{{low}, \dots, {high}\}}}}", ""),
            nodes.Coefficient: (rf"\operatorname*{{coefficient}}_{{{var}^{{{low}}}}}", ""),
            unsolved.InverseLaplace: (rf"\operatorname*{{\mathcal{{L}}^{{-1}}}}_{{{var} \to {low}}}", ""),
            unsolved.Root: (rf"\operatorname*{{root}}_{{{low} < {var} < {high}}}", ""),
            unsolved.Infimum: (rf"\operatorname*{{infimum}}_{{{low} \le {var} \le {high}}}", ""),
            unsolved.Least: (rf"\operatorname*{{least}}_{{{low} \le {var} \le {high}}}", ""),
        }
        if isinstance(node, unsolved.Optimum):
            place = rf"{var} \in \{{{low}, \dots, {high}\}}" if node.is_whole else rf"{low} \le {var} \le {high}"
            place = (
                place.replace(r", \infty", "").replace(r"\le \infty", r"< \infty").replace(r"\infty \le", r"\infty <")
            )
            return rf"\operatorname*{{arg\,{'min' if node.way > 0 else 'max'}}}_{{{place}}}", ""
        forms[unsolved.Limit] = rf"\lim_{{{var} \to {low}}}", ""
        ranged = rf"{sign}_{{{var}={low}}}^{{{high}}}" if len(node.over) == 2 else rf"{sign}_{{{var} \in {low}}}"
        return forms.get(type(node), (ranged, ""))

    def _narrowed(self, node: nodes.Binder, var: str) -> str | None:
        """A second line under the sign, for a sum that leaves some of its terms out."""
        if (other := general.left_out(node)) is not None:
            return rf"{var} \ne {self.small(other[1])}"
        least = general.least_size(node)
        return None if least is None else rf"{var} \ne \emptyset" if least == 1 else rf"|{var}| \ge {self.small(least)}"

    def term_of(self, node: nodes.Binder) -> sp.Expr:
        """Its body, less what the lines under its sign say."""
        if len(node.over) == 2 and (other := general.left_out(node)) is not None:
            return other[0]
        return node.body if general.least_size(node) is None else node.body.args[2]

    def _Binder(self, node: nodes.Binder) -> str:
        with self.binding(node) as var:
            (before, after), body = self.operator(node, var), self.term_of(node)
            enclosed = "operatorname" in before[:14] or (after and self.reaches(body))
            return f"{before} {self.bracket(self(body)) if enclosed else self.factor(body)}{after}"

    def _Derivative(self, node: unsolved.Derivative) -> str:
        (at, order_), body = node.over, node.body
        power = f"^{{{order_}}}" if order_ != 1 else ""

        def text(body: sp.Expr, var: str) -> str:
            return rf"\frac{{\partial{power}}}{{\partial {var}{power}}} {self.bracket(self(body))}"

        if at.is_Symbol and at not in nodes.free(body):
            return text(nodes.replaced(body, {node.var: at}), self(at))
        with self.binding(node) as var:
            return rf"\left. {text(body, var)} \right|_{{{var} = {self.small(at)}}}"

    def _numbered(self, letter: str, meaning: Any) -> str:
        """A name in the legend, numbered if the letter already means something else."""
        names = (rf"\mathbf{{{letter}}}" + (f"_{{{n}}}" if n > 1 else "") for n in range(1, 10**6))
        return next(name for name in names if self.legend.setdefault(name, meaning) == meaning)

    def _ChainNode(self, node: unsolved.ChainNode) -> str:
        stepped = isinstance(node, unsolved.Stepped)
        start = "" if isinstance(node, unsolved.Stationary) else self._numbered("a", (node.start, node.states, None))
        matrix = self._numbered("P" if stepped else "Q", (node.moves, node.states, stepped))
        reward = self._numbered("w", (node.reward, node.states, None))
        if isinstance(node, unsolved.Stationary):
            return rf"\boldsymbol{{\pi}}({matrix})\, {reward}"
        if isinstance(node, unsolved.LongRun):
            return rf"{start}\, \boldsymbol{{\Pi}}({matrix})\, {reward}"
        power = self.small(node.parameter)
        if isinstance(node, unsolved.Transient):
            return rf"{start} \exp({matrix}\, {self.factor(node.parameter)})\, {reward}"
        return rf"{start}\, {matrix}^{{{power}}} {reward}" if stepped else rf"{start} (-{matrix})^{{-{power}}} {reward}"

    def _Module(self, node: unsolved.Module) -> str:
        return whole_words(node).latex

    def _CutFailed(self, node: unsolved.CutFailed) -> str:
        return rf"\Pr\{{\text{{a minimal cut with part {node.variable + 1} has failed}}\}}"

    def _CutCount(self, node: unsolved.CutCount) -> str:
        return rf"\lvert \{{\text{{minimal cuts of {len(node.structure.variables)} parts}}\}} \rvert"

    def _Expectation(self, node: unsolved.Expectation) -> str:
        if len(node.structure.variables) > _LISTED:
            words = f"the structure of {len(node.structure.variables)} parts {holds_or_fails(node.structure)}"
            return rf"\Pr\{{\text{{{words}}}\}}"
        alike: dict[sp.Expr, list[int]] = {}
        for v in sorted(node.structure.variables):
            alike.setdefault(node.chances[v][0], []).append(v + 1)
        for chance, numbers in alike.items():
            events = [rf"\Pr\{{X_{{{v}}}\}}" for v in numbers]
            key = " = ".join(events) if len(events) < 3 else rf"\Pr\{{X_i\}}_{{i = {','.join(map(str, numbers))}}}"
            self.legend.setdefault(key, chance)
        event = _event(node.structure)
        return (
            rf"\Pr\{{{event}\}}"
            if width(event) < 14 and event.count("joined") < 2
            else rf"\Pr\{{\varphi(X_1, \dots, X_{{{len(node.chances)}}})\}}"
        )


def _event(structure: Structure) -> str:
    """A structure as an event. Each gate is spelt once, and in words if sharing would make it endless."""
    longest = 2000
    nested: dict[Structure, str] = {}
    for gate in postorder(structure):
        children = [nested[child] for child in gate.children]
        if isinstance(gate, Variable):
            text = f"X_{{{gate.number + 1}}}"
        elif isinstance(gate, Not):
            text = rf"\neg {children[0]}"
        elif isinstance(gate, Connected):
            text = r"\text{the terminals are joined}"
        else:
            assert isinstance(gate, AtLeast)
            joint = r" \vee " if gate.k == 1 else r" \wedge " if gate.k == len(children) else None
            text = joint.join(children) if joint else " + ".join(children) + rf" \ge {gate.k}"
            if not children:
                text = r"\text{false}" if gate.k else r"\text{true}"
        if len(text) > longest:
            return r"\text{the structure holds}"
        nested[gate] = f"({text})" if isinstance(gate, AtLeast) and children else text
    return text


def printer_for(expr: sp.Expr, taken: Iterable[str] = ()) -> LatexPrinter:
    return LatexPrinter([*taken, *(s.name for s in nodes.free(expr))])


def latex(expr: sp.Expr, taken: Iterable[str] = ()) -> str:
    r"""
    >>> rho, k = sp.symbols("rho k")
    >>> print(latex(1 / (k * rho + rho + 1)))
    \frac{1}{1 + \rho + \rho k}
    """
    return printer_for(expr, taken)(readable(expr))


def left_side(label: Label) -> str:
    """The label with its arguments filled in."""

    def spelt(arg: sp.Expr) -> str:
        """1250.5 was typed as that, though 1/2 may have been."""
        is_long = arg.is_Rational and arg.q > 1 and arg.p > _SHORT_NUMERATOR
        return (is_long and decimal_digits(arg)) or printer_for(arg).small(readable(arg))

    texts = iter(map(spelt, label.args))
    return re.sub(r"(?<!\\)#", lambda _: next(texts), label.template)
