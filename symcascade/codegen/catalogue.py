"""The kernels' definitions, read from their source files, and copied into a generated module under private names."""

from __future__ import annotations

import ast
import builtins
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property
from pathlib import Path

FOLDER = Path(__file__).parent / "kernels"
_PACKAGE = "symcascade.codegen.kernels"
# The mpmath context keeps its name, which the routines and the templates use.
_CONTEXT = "mp"
_EXAMPLE = re.compile(r'\n\n +>>> .*?(""")', re.S)
_SHORT_DOCSTRING = re.compile(r'(:\n +""".*)\n +"""')


class Dialect(Enum):
    """A module or a package of `kernels`."""

    CONSTANTS = "constants"
    SCALAR = "scalar"
    ARRAYS = "arrays"
    PRECISE = "precise"


@dataclass(frozen=True, eq=False)
class File:
    dialect: Dialect
    lines: list[str]
    kernels: dict[str, Dialect]  # each definition, and each module of kernels, that the file can name
    imports: dict[str, str]  # for each other name that it imports, the statement


@dataclass(frozen=True, eq=False)
class Definition:
    """A function, a class or a constant at the top level of a file."""

    name: str
    node: ast.FunctionDef | ast.ClassDef | ast.Assign
    file: File

    @cached_property
    def _globals(self) -> list[ast.Name | ast.Attribute]:
        """Each place that names something outside the definition, other than in an annotation."""
        inner = list(_without_annotations(self.node))
        local = {node.arg for node in inner if isinstance(node, ast.arg)}
        local |= {node.id for node in inner if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        local |= {node.name for node in inner[1:] if isinstance(node, ast.FunctionDef)}
        found: list[ast.Name | ast.Attribute] = []
        for node in inner:
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                if self._is_module(node.value.id) and node.value.id not in local:
                    found.append(node)
            elif isinstance(node, ast.Name) and node.id not in local and not self._is_module(node.id):
                found.append(node)
        return found

    def _is_module(self, name: str) -> bool:
        return name in self.file.kernels and name not in definitions(self.file.kernels[name])

    def resolved(self, node: ast.expr) -> Definition | None:
        """The definition that a name in this one refers to."""
        if node not in self._globals:
            return None
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            return definitions(self.file.kernels[node.value.id])[node.attr]
        assert isinstance(node, ast.Name)
        return definitions(self.file.kernels[node.id])[node.id] if node.id in self.file.kernels else None

    @cached_property
    def uses(self) -> list[Definition]:
        return list(dict.fromkeys(used for node in self._globals if (used := self.resolved(node))))

    @property
    def borrowed(self) -> set[str]:
        """The built-in and imported names that it uses."""
        names = {node.id for node in self._globals if isinstance(node, ast.Name)}
        return names & {*self.file.imports, *dir(builtins)} - self.file.kernels.keys()

    @property
    def imports(self) -> set[str]:
        return {self.file.imports[name] for name in self.borrowed if name in self.file.imports}

    @property
    def loops(self) -> bool:
        own = any(isinstance(node, ast.For | ast.While) for node in ast.walk(self.node))
        return own or any(used.loops for used in self.uses)

    def comment_above(self, line: int) -> list[str]:
        """The text of the comment that ends just before this line, counted from 1."""
        first = line - 1
        while self.file.lines[first - 1].lstrip().startswith("#"):
            first -= 1
        return [text.strip().removeprefix("# ") for text in self.file.lines[first : line - 1]]

    def emitted_name(self, prefixes: Mapping[Dialect, str]) -> str:
        return self.name if self.name == _CONTEXT else prefixes[self.file.dialect] + self.name

    def as_python(self, prefixes: Mapping[Dialect, str]) -> str:
        """The source under its names in a generated module, without annotations or examples."""
        edits = [(node, used.emitted_name(prefixes)) for node in self._globals if (used := self.resolved(node))]
        lines: list[str | None] = list(self.file.lines)
        for place, name in sorted(edits, key=lambda edit: -edit[0].col_offset):
            line = lines[place.lineno - 1] or ""
            lines[place.lineno - 1] = line[: place.col_offset] + name + line[place.end_col_offset :]
        for node in _without_annotations(self.node):
            if isinstance(node, ast.FunctionDef):
                _strip_signature(node, lines)
        text = "\n".join(line for line in lines[self.node.lineno - 1 : self.node.end_lineno] if line is not None)
        text = re.sub(rf"\b{self.name}\b", self.emitted_name(prefixes), text, count=1)
        text = re.sub(r"(?m)^( +\w+): [\w\[\], ]+ = ", r"\1 = ", text)
        comment = "".join(f"# {line}\n" for line in self.comment_above(self.node.lineno))
        text = _EXAMPLE.sub(r"\n    \1", text)
        return comment + _SHORT_DOCSTRING.sub(r'\1"""', text)


def _without_annotations(node: ast.AST) -> Iterable[ast.AST]:
    yield node
    for name, value in ast.iter_fields(node):
        if name not in ("annotation", "returns"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from _without_annotations(child)


def _strip_signature(function: ast.FunctionDef, lines: list[str | None]) -> None:
    names = [arg.arg for arg in function.args.args]
    if function.args.vararg:
        names.append(f"*{function.args.vararg.arg}")
    assert function.returns is not None and function.returns.end_lineno is not None
    for number in range(function.lineno, function.returns.end_lineno):
        lines[number] = None
    lines[function.lineno - 1] = f"{' ' * function.col_offset}def {function.name}({', '.join(names)}):"


@cache
def definitions(dialect: Dialect) -> dict[str, Definition]:
    """Every definition of a dialect, by its name, which is unique there.

    >>> [used.name for used in definitions(Dialect.SCALAR)["gamma_p"].uses]
    ['gamma_tail']
    """
    found = {}
    for path in sorted(FOLDER.glob(f"{dialect.value}/*.py")) or [FOLDER / f"{dialect.value}.py"]:
        text = path.read_text(encoding="ascii")
        file = File(dialect, text.split("\n"), {}, {})
        for node in ast.parse(text).body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                _note_import(node, file)
            elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Assign):
                name = ast.unparse(node.targets[0]) if isinstance(node, ast.Assign) else node.name
                file.kernels[name] = dialect
                found[name] = Definition(name, node, file)
    return found


def _note_import(node: ast.Import | ast.ImportFrom, file: File) -> None:
    module = node.module if isinstance(node, ast.ImportFrom) else None
    for alias in node.names:
        if module and module.startswith(_PACKAGE):
            file.kernels[alias.name] = Dialect(module.removeprefix(_PACKAGE).split(".")[1])
        else:
            file.imports[alias.asname or alias.name] = ast.unparse(node)


def everything() -> list[Definition]:
    return [definition for dialect in Dialect for definition in definitions(dialect).values()]


def closure(wanted: Iterable[Definition]) -> list[Definition]:
    """These and all that they use: the constants first, and each of the others after what it uses."""
    ordered: dict[Definition, None] = {}

    def visit(definition: Definition) -> None:
        if definition not in ordered:
            for used in definition.uses:
                visit(used)
            ordered[definition] = None

    for definition in wanted:
        visit(definition)
    return sorted(ordered, key=lambda definition: not definition.name.isupper())
