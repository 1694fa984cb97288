"""From the scalar kernels, in Python, to C99.

A kernel keeps to this part of Python, and anything else is an error here:

- Parameters are float, int, bool, or one of `kernels.scalar.types`. It returns a float, a pair of them, or nothing.
- Statements are assignments, if, while, for over a range, break, continue and return.
- A variable keeps the type of its first value, and one that a loop carries is set before the loop.
- Calls are of other kernels, of `math`, and of abs, min, max, len, int, float and np.floor.
- np.zeros makes a work array, at the top level of a function. C frees it at each return.
"""

from __future__ import annotations

import ast
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cache

from symcascade.codegen.catalogue import FOLDER, Definition

PREFIX = "sc_"
_DECLARED = {
    "float": "double ",
    "int": "int ",
    "bool": "int ",
    "Function": "sc_function ",
    "Vector": "const double *",
    "Table": "const double *",
    "Indices": "const int *",
    "Work": "double *",
    "tuple[float, float]": "sc_pair ",
    "None": "void ",
}
_PAIR = "tuple[float, float]"
_TYPEDEFS = {
    "Function": "typedef double (*sc_function)(double, const double *);",
    _PAIR: "typedef struct { double first, second; } sc_pair;",
}
_ATTRIBUTES = {"math.inf": "INFINITY", "math.nan": "NAN", "math.pi": "3.141592653589793", "math.e": "2.718281828459045"}
_OPERATORS = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "/",
    ast.Mod: "%",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.And: "&&",
    ast.Or: "||",
}
_WIDTH = 120
# Names for loops whose counter Python leaves unnamed.
_COUNTERS = ("turn", "inner_turn", "innermost_turn")
_TESTS = ("isinf", "isnan", "isfinite")


class Binding(IntEnum):
    """How tightly an expression holds together."""

    CHOICE = 0
    OR = 1
    AND = 2
    COMPARISON = 3
    SUM = 4
    PRODUCT = 5
    UNARY = 6
    ATOM = 7


@dataclass(frozen=True)
class Code:
    text: str
    kind: str
    binding: Binding = Binding.ATOM

    def within(self, least: int) -> str:
        return self.text if self.binding >= least else f"({self.text})"


@dataclass(frozen=True)
class Parameter:
    """C's arrays do not know their lengths, so a vector is passed as its length, its numbers or both, as it is used."""

    name: str
    kind: str
    counted: bool
    read: bool


@cache
def parameters(definition: Definition) -> list[Parameter]:
    function = definition.node
    assert isinstance(function, ast.FunctionDef)
    counted, only_counted = set(), set()
    for call in (node for node in ast.walk(function) if isinstance(node, ast.Call)):
        if ast.unparse(call.func) == "len":
            counted.add(ast.unparse(call.args[0]))
            only_counted.add(call.args[0])
        elif callee := definition.resolved(call.func):
            for argument, parameter in zip(call.args, parameters(callee), strict=True):
                if parameter.counted:
                    counted.add(ast.unparse(argument))
                if not parameter.read:
                    only_counted.add(argument)
    read = {node.id for node in ast.walk(function) if isinstance(node, ast.Name) and node not in only_counted}
    return [
        Parameter(arg.arg, ast.unparse(arg.annotation), arg.arg in counted, arg.arg in read)
        for arg in function.args.args
        if arg.annotation
    ]


def _returned(definition: Definition) -> str:
    assert isinstance(definition.node, ast.FunctionDef) and definition.node.returns
    return ast.unparse(definition.node.returns)


def translated(definitions: list[Definition]) -> str:
    """The definitions, each after what it uses, as C that stands alone."""
    functions = [_Function(d) for d in definitions if isinstance(d.node, ast.FunctionDef)]
    texts = [function.text() for function in functions]
    kinds = {kind for function in functions for kind in (*function.kinds.values(), _returned(function.definition))}
    constants = [_constant(d) for d in definitions if isinstance(d.node, ast.Assign)]
    parts = [(FOLDER / "workspace.c").read_text(encoding="ascii").rstrip()] if "Work" in kinds else []
    parts += ["\n".join(constants), "\n".join(text for kind, text in _TYPEDEFS.items() if kind in kinds), *texts]
    return "\n\n".join(part for part in parts if part)


def _comment(lines: list[str]) -> list[str]:
    if len(lines) < 2:
        return [f"/* {line} */" for line in lines]
    return [f"/* {lines[0]}", *(f" * {line}".rstrip() for line in lines[1:]), " */"]


def _broken(head: str) -> list[str]:
    """A long list of parameters on several lines, with breaks only after commas."""
    lines = textwrap.wrap(re.sub(r"(?<!,) ", "~", head), _WIDTH, subsequent_indent=" " * 8, break_long_words=False)
    return [line.replace("~", " ") for line in lines]


def _constant(definition: Definition) -> str:
    assert isinstance(definition.node, ast.Assign)
    value = ast.literal_eval(definition.node.value)
    line = f"#define {PREFIX.upper()}{definition.name} {value if value >= 0 else f'({value})'}"
    return "\n".join([*_comment(definition.comment_above(definition.node.lineno)), line])


def _stored(node: ast.AST) -> list[str]:
    """The variables that a statement sets, other than those that count its loops."""
    counters = {loop.target for loop in ast.walk(node) if isinstance(loop, ast.For)}
    names = (part for part in ast.walk(node) if isinstance(part, ast.Name) and part not in counters)
    return list(dict.fromkeys(name.id for name in names if isinstance(name.ctx, ast.Store)))


class _Function:
    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.kinds = {parameter.name: parameter.kind for parameter in parameters(definition)}
        self.arrays: list[str] = []

    def refuse(self, node: ast.AST) -> NotImplementedError:
        return NotImplementedError(f"kernel {self.definition.name} cannot be put in C: {ast.unparse(node)}")

    def text(self) -> str:
        function = self.definition.node
        assert isinstance(function, ast.FunctionDef)
        about = ast.get_docstring(function)
        declared = []
        for parameter in parameters(self.definition):
            if parameter.counted:
                declared.append(f"int {parameter.name}_count")
            if parameter.read:
                declared.append(_DECLARED[parameter.kind] + parameter.name)
        head = f"static inline {_DECLARED[_returned(self.definition)]}{PREFIX}{function.name}({', '.join(declared)})"
        body = self.block(function.body[1:] if about else function.body, set(self.kinds))
        comment = _comment(about.partition("\n\n>>>")[0].split("\n")) if about else []
        return "\n".join([*comment, *_broken(head), "{", *body, "}"])

    def block(self, statements: list[ast.stmt], outer: set[str]) -> list[str]:
        """Each variable is declared in the innermost block that holds all its uses."""
        lines, declared = [], set(outer)
        for position, statement in enumerate(statements):
            early = []
            if isinstance(statement, ast.If | ast.For | ast.While):
                later = {name for after in statements[position + 1 :] for name in self._read_before_set(after)}
                early = [name for name in _stored(statement) if name in later - declared]
                declared.update(early)
            own = list(self.statement(statement, declared))
            _, mark, remark = self.definition.file.lines[statement.lineno - 1].partition("  # ")
            if mark:
                own[0] += f" /* {remark} */"
            lines += _comment(self.definition.comment_above(statement.lineno))
            lines += [f"{_DECLARED[self.kinds[name]]}{name};" for name in early] + own
        return ["    " + line for line in lines]

    def _read_before_set(self, statement: ast.stmt) -> set[str]:
        first: dict[str, ast.Name] = {}
        names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
        updated = {node.target for node in ast.walk(statement) if isinstance(node, ast.AugAssign)}
        for name in sorted(names, key=lambda node: (node.lineno, isinstance(node.ctx, ast.Store))):
            first.setdefault(name.id, name)
        return {text for text, name in first.items() if isinstance(name.ctx, ast.Load) or name in updated}

    def statement(self, node: ast.stmt, declared: set[str]) -> Iterator[str]:
        match node:
            case ast.Assign([ast.Name(name)], ast.Call(callee, [count])) if ast.unparse(callee) == "np.zeros":
                yield from self.reserved(name, self.code(count))
                declared.add(name)
            case ast.Assign([ast.Tuple([ast.Name(one) as first, ast.Name(other) as second])], value):
                yield f"const sc_pair {one}_{other} = {self.code(value).text};"
                yield self.assigned(first, Code(f"{one}_{other}.first", "float"), declared)
                yield self.assigned(second, Code(f"{one}_{other}.second", "float"), declared)
            case ast.Assign([target, *others], value):
                yield self.assigned(target, self.code(value), declared)
                source = self.code(value if isinstance(value, ast.Constant) else target)
                yield from (self.assigned(other, source, declared) for other in others)
            case ast.AugAssign(target, operator, value):
                if self.code(ast.BinOp(target, operator, value)).kind != self.code(target).kind:
                    raise self.refuse(node)
                yield f"{self.code(target).text} {_OPERATORS[type(operator)]}= {self.code(value).text};"
            case ast.If():
                yield from self.branches(node, declared)
            case ast.While(test, body, []):
                yield from (f"while ({self.code(test).text}) {{", *self.block(body, declared), "}")
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), limits), body, []):
                if name == "_":
                    name = next(spare for spare in _COUNTERS if spare not in declared)
                yield self.counting(name, limits)
                yield from (*self.block(body, declared | {name}), "}")
            case ast.Return(ast.expr() as value):
                yield from self.leaving(self.code(value))
            case ast.Break() | ast.Continue():
                yield f"{ast.unparse(node)};"
            case ast.Expr(ast.Call() as call):
                yield f"{self.code(call).text};"
            case _:
                raise self.refuse(node)

    def assigned(self, target: ast.expr, value: Code, declared: set[str]) -> str:
        if not isinstance(target, ast.Name):
            return f"{self.code(target).text} = {value.text};"
        if self.kinds.setdefault(target.id, value.kind) != value.kind:
            raise self.refuse(target)
        declaration = "" if target.id in declared else _DECLARED[value.kind]
        declared.add(target.id)
        return f"{declaration}{target.id} = {value.text};"

    def reserved(self, name: str, count: Code) -> Iterator[str]:
        yield f"double {name}_room[SC_STACK_ROOM], *{name}_heap;"
        yield f"double *const {name} = sc_reserve({count.text}, {name}_room, &{name}_heap);"
        yield from (f"if (!{name}) {{", *("    " + line for line in self.leaving(Code("NAN", "float"))), "}")
        self.kinds[name] = "Work"
        self.arrays.append(name)

    def leaving(self, value: Code) -> Iterator[str]:
        if self.arrays and not value.text.isidentifier():
            yield f"const {_DECLARED[value.kind]}result = {value.text};"
            value = Code("result", value.kind)
        yield from (f"free({name}_heap);" for name in self.arrays)
        yield f"return {value.text};"

    def branches(self, node: ast.If, declared: set[str]) -> Iterator[str]:
        yield from (f"if ({self.code(node.test).text}) {{", *self.block(node.body, declared))
        if node.orelse:
            yield from ("} else {", *self.block(node.orelse, declared))
        yield "}"

    def counting(self, name: str, limits: list[ast.expr]) -> str:
        self.kinds[name] = "int"
        texts = [self.code(limit).within(Binding.SUM) for limit in limits]
        first, end = ("0", texts[0]) if len(texts) == 1 else texts[:2]
        step = ast.literal_eval(limits[2]) if len(limits) == 3 else 1
        move = {1: f"{name}++", -1: f"{name}--"}.get(step, f"{name} += {step}")
        return f"for (int {name} = {first}; {name} {'<' if step > 0 else '>'} {end}; {move}) {{"

    def code(self, node: ast.expr) -> Code:
        match node:
            case ast.Constant(bool(value)):
                return Code(str(int(value)), "bool")
            case ast.Constant(int(value) | float(value)):
                return Code(repr(value), type(value).__name__)
            case ast.Name(name) if constant := self.definition.resolved(node):
                assert isinstance(constant.node, ast.Assign)
                return Code(PREFIX.upper() + name, type(ast.literal_eval(constant.node.value)).__name__)
            case ast.Name(name):
                return Code(name, self.kinds[name])
            case ast.Attribute() if ast.unparse(node) in _ATTRIBUTES:
                return Code(_ATTRIBUTES[ast.unparse(node)], "float")
            case ast.Tuple([first, second]):
                return Code(f"(sc_pair){{{self.code(first).text}, {self.code(second).text}}}", _PAIR)
            case ast.Subscript(ast.Call() as call, ast.Constant(int(position))):
                return Code(f"{self.code(call).text}.{('first', 'second')[position]}", "float")
            case ast.Subscript(ast.Name(name), position):
                return Code(f"{name}[{self.code(position).text}]", "int" if self.kinds[name] == "Indices" else "float")
            case ast.UnaryOp(ast.USub(), operand):
                inner = self.code(operand)
                return Code(f"-{inner.within(Binding.ATOM)}", inner.kind, Binding.UNARY)
            case ast.UnaryOp(ast.Not(), operand):
                return Code(f"!{self.code(operand).within(Binding.ATOM)}", "bool", Binding.UNARY)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return self.arithmetic(node, self.code(left), self.code(right))
            case ast.Compare(left, operators, rights):
                sides = [self.code(side).within(Binding.SUM) for side in (left, *rights)]
                tests = [f"{sides[i]} {_OPERATORS[type(test)]} {sides[i + 1]}" for i, test in enumerate(operators)]
                return Code(" && ".join(tests), "bool", Binding.AND if len(tests) > 1 else Binding.COMPARISON)
            case ast.BoolOp(operator, values):
                both = isinstance(operator, ast.And)
                texts = [self.code(value).within(Binding.AND if both else Binding.COMPARISON) for value in values]
                return Code(f" {_OPERATORS[type(operator)]} ".join(texts), "bool", Binding.AND if both else Binding.OR)
            case ast.IfExp(test, chosen, otherwise):
                condition, one, other = map(self.code, (test, chosen, otherwise))
                text = f"{condition.within(Binding.OR)} ? {one.within(Binding.OR)} : {other.text}"
                return Code(text, "float" if "float" in (one.kind, other.kind) else one.kind, Binding.CHOICE)
            case ast.Call(_, _, []):
                return self.call(node)
        raise self.refuse(node)

    def arithmetic(self, node: ast.BinOp, left: Code, right: Code) -> Code:
        whole = left.kind == right.kind == "int"
        if isinstance(node.op, ast.FloorDiv | ast.Mod) and not whole:
            raise self.refuse(node)
        if isinstance(node.op, ast.Div) and whole:
            left, whole = _as_double(left), False
        binding = Binding.SUM if isinstance(node.op, ast.Add | ast.Sub) else Binding.PRODUCT
        text = f"{left.within(binding)} {_OPERATORS[type(node.op)]} {right.within(binding + 1)}"
        return Code(text, "int" if whole else "float", binding)

    def call(self, node: ast.Call) -> Code:
        name, args = ast.unparse(node.func), [self.code(arg) for arg in node.args]
        if callee := self.definition.resolved(node.func):
            passed = []
            for arg, parameter in zip(args, parameters(callee), strict=True):
                if parameter.counted:
                    passed.append(f"{arg.text}_count")
                if parameter.read:
                    passed.append(arg.text)
            return Code(f"{PREFIX}{name}({', '.join(passed)})", _returned(callee))
        listed, kinds = ", ".join(arg.text for arg in args), {arg.kind for arg in args}
        if name == "len":
            return Code(f"{listed}_count", "int")
        if name == "int":
            return Code(f"(int){args[0].within(Binding.UNARY)}", "int", Binding.UNARY)
        if name == "float":
            return _as_double(args[0])
        if name == "abs" and kinds == {"int"}:
            return Code(f"abs({listed})", "int")
        if name in ("abs", "min", "max") and "float" in kinds:
            return Code(f"f{name}({listed})", "float")
        if self.kinds.get(name) == "Function":
            return Code(f"{name}({listed})", "float")
        if name.startswith("math.") or name == "np.floor":
            function = name.partition(".")[2]
            kind = "bool" if function in _TESTS else "float"
            return Code(f"{'tgamma' if function == 'gamma' else function}({listed})", kind)
        raise self.refuse(node)


def _as_double(code: Code) -> Code:
    if code.text.lstrip("-").isdigit():
        return Code(f"{code.text}.0", "float", code.binding)
    return Code(f"(double){code.within(Binding.UNARY)}", "float", Binding.UNARY)
