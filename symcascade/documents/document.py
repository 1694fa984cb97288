"""A derivation file: its symbols, named models, results, claims, tables and plots."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import sympy as sp

from symcascade.core import limits
from symcascade.core.errors import InputError, SymcascadeError, located, noting, suggestion
from symcascade.core.listings import Listing
from symcascade.core.names import canonical
from symcascade.core.ranges import INTEGER, NAMED, REAL, Range
from symcascade.core.scope import Scope, active, within_scope
from symcascade.derivation import Derivation, as_derivation
from symcascade.documents import open_psa
from symcascade.documents.data import read_data
from symcascade.documents.functions import DefinedFunction, are_macros
from symcascade.documents.slips import warn_of_a_path, warn_of_slips
from symcascade.documents.toml_text import keys, parsed
from symcascade.documents.workbooks import is_workbook, sheet_text
from symcascade.files import is_manuscript, read_text, read_xml, shipped, standard_input
from symcascade.models.model import Model
from symcascade.notation.functions import Function
from symcascade.notation.interpreter import Interpreter, describe, measures, scalar
from symcascade.notation.tex import Expander, joined
from symcascade.notation.tex.expansion import OVERLONG
from symcascade.printing.latex import symbol as tex_symbol
from symcascade.printing.text import tex_text
from symcascade.result import Label, result_of

FORMAT = 1
EXAMPLE = "example:"
_TOP = {"format": int, "title": str, "source": str, "macros": str, "symbols": dict, "define": dict, "derive": dict}
_TOP |= dict.fromkeys(("claim", "claim_table", "table", "plot"), list)
_GRID = {"id": str, "caption": str, "title": str, "over": dict, "at": dict, "front": str}
_PRINTED = {"id": str, "file": str, "sheet": str, "text": str}
_SECTIONS: dict[str, tuple[dict[str, Any], tuple[str, ...]]] = {
    "claim": ({"id": str, "of": str, "equals": (str, int), "at": dict, "small": str, "macros": str}, ("of", "equals")),
    "claim_table": ({**_PRINTED, "columns": dict, "of": str, "across": str, "at": dict}, ()),
    "table": ({**_GRID, "columns": dict, "across": str, "digits": int}, ()),
    "plot": ({**_GRID, "curves": dict, "diagram": str, "log": str, "xlabel": str, "ylabel": str}, ()),
}
_MOST_CALLS = 20_000
STANDARD_INPUT = "-"
_NAME = re.compile(r"[^\W\d_][^\W_]*(_[^\W_]+)*")


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("derivations").glob("*.toml"))}


def example(name: str) -> Path:
    name = name.removeprefix(EXAMPLE).removesuffix(".toml")
    if name not in examples():
        raise InputError(f"there is no example '{name}'.{suggestion(name, examples())} See: symcascade examples")
    return examples()[name]


def open_target(target: str, tolerant: bool = False) -> Document:
    """A derivation file, a shipped example, or one expression, whose result is named `result`.

    If `tolerant`, a bad definition is kept among the `faults`, and is an error only where it is used.
    """
    if target == STANDARD_INPUT:
        return from_text(standard_input(), tolerant)
    if target.startswith(EXAMPLE):
        return Document.read(example(target), tolerant)
    if is_manuscript(target):
        raise InputError(f"{target} is a manuscript, which only the commands check and report take")
    path_like = len(target) < 250 and "(" not in target and "\0" not in target
    if target.lower().endswith(".toml") or (path_like and not _NAME.fullmatch(target) and Path(target).exists()):
        return Document.read(Path(target), tolerant)
    if path_like:
        warn_of_a_path(target, examples())
    return Document({"derive": {"result": target}}, None)


def is_toml(text: str) -> bool:
    return re.search(r"(?m)^\s*\[\[?\s*(symbols|define|derive|claim|claim_table|table|plot)\s*\]", text) is not None


def from_text(text: str, tolerant: bool = False) -> Document:
    """A derivation file or one expression, as it comes on standard input."""
    if is_toml(text):
        return Document.of(text, Path("stdin"), tolerant)
    return Document({"derive": {"result": text.strip()}}, None)


class Document:
    def __init__(
        self, entries: Mapping[str, Any], path: Path | None, tolerant: bool = False, reads_files: bool = True
    ) -> None:
        self.path, self.inputs = path, [path] if path else []
        self._extras = {"read": self.contents} if reads_files else {}
        self.title, self.source = entries.get("title", ""), entries.get("source", "")
        self.scope = Scope()
        for name, text in entries.get("symbols", {}).items():
            with self.at(f"[symbols] {name}"):
                self.scope.declared[sp.Symbol(_name(name))] = _range(text)
        self.derive: dict[str, Any] = entries.get("derive", {})
        self._texts = (
            {canonical(name): (f"[derive] {name}", text) for name, text in self.derive.items()} if path else {}
        )
        self.define: dict[str, Any] = dict(entries.get("define", {}))
        self._macros = [entries["macros"]] if "macros" in entries else []
        if are_macros(self.define.get("macros")):
            self._macros.append(self.define.pop("macros"))
        self._defined = []
        self._functions: dict[str, DefinedFunction] = {}
        for name, text in self.define.items():
            with self.at(f"[define] {name}"):
                if "(" in name:
                    function = DefinedFunction.of(name, text, self._called)
                    if self._functions.setdefault(function.name, function) is not function:
                        raise InputError("this function is already defined")
                    continue
                key = _name(name)
                # A result may simply name a definition, as R = "R" does.
                clashes = key in self._texts and self.derive.get(name) != name
                if clashes or sp.Symbol(key) in self.scope.declared:
                    raise InputError("this name is already used for a symbol, a definition or a result")
                self._texts[key] = f"[define] {name}", text
                self._defined.append(key)
        self._values: dict[str, Any] = {}
        self._by_text: dict[str, Any] = {}
        self._open: list[str] = []
        self._calls = limits.Budget(_MOST_CALLS, "calling the file's functions")
        self.sections = {kind: self._section(kind, entries.get(kind, [])) for kind in _SECTIONS}
        # Every file that this one names is an input, whether or not the command at hand reads it.
        named = [entry["file"] for entry in self.sections["claim_table"] if "file" in entry]
        named += re.findall(r"""read\(\s*(?:file\s*=\s*)?\\?["']([^"'\\]+)""", str(entries))
        given = [*self._macros, *(claim["macros"] for claim in self.sections["claim"] if "macros" in claim)]
        named += [macros for macros in given if "\\" not in macros]
        self.inputs += [self._beside(name) for name in named]
        self.faults: dict[str, SymcascadeError] = {}
        for key in self._defined:
            try:
                self._lookup(key)
            except SymcascadeError as error:
                if not tolerant:
                    raise
                self.faults[key] = error
        for key, function in self._functions.items():
            try:
                function.general()
            except SymcascadeError as error:
                if not tolerant:
                    raise
                self.faults[f"{key}()"] = error

    @classmethod
    def read(cls, path: Path, tolerant: bool = False) -> Document:
        return cls.of(read_text(path), path, tolerant)

    @classmethod
    def of(cls, text: str, path: Path, tolerant: bool = False) -> Document:
        with located(str(path)):
            entries = parsed(text)
            version = entries.get("format", FORMAT)
            if isinstance(version, int) and version != FORMAT:
                raise InputError(f"the file has format {version}, and this version of symcascade reads format {FORMAT}")
            entries = keys(entries, _TOP)
        return cls(entries, path, tolerant)

    def at(self, place: str) -> Any:
        """A context in which errors name this file and a place in it."""
        return located(f"{self.path}: {place}" if self.path else "", final=True)

    def _section(self, kind: str, items: list[Any]) -> list[dict[str, Any]]:
        found = []
        for position, item in enumerate(items, 1):
            with self.at(f"[[{kind}]] {position}"):
                found.append(
                    {"id": f"{kind.replace('claim_', '')} {position}", "at": {}} | keys(item, *_SECTIONS[kind])
                )
        return found

    def _lookup(self, key: str) -> Any:
        if key not in self._texts:
            return None
        if key in self.faults:
            raise self.faults[key]
        if key not in self._values:
            place, text = self._texts[key]
            if key in self._open:
                raise InputError(
                    f"the definitions form a cycle: {' -> '.join([*self._open[self._open.index(key) :], key])}"
                )
            limits.within(len(self._open), limits.NESTING, "the nesting of definitions", "write some of them in place")
            self._open.append(key)
            try:
                with self.at(place):
                    self._values[key] = self.value(text)
            finally:
                self._open.pop()
        return self._values[key]

    def value(self, text: Any) -> Any:
        """Whatever an expression in this file denotes: a number, a formula, a model or a derivation."""
        if isinstance(text, list):
            return [self.value(item) for item in text]
        if isinstance(text, bool) or not isinstance(text, str | int):
            raise InputError("this must be an expression in quotes")
        if str(text) not in self._by_text:
            with within_scope(Scope.of(self.scope)):
                self._by_text[str(text)] = Interpreter(self._lookup, self._extras, self._functions).run(str(text))
        return self._by_text[str(text)]

    def _called(self, function: DefinedFunction, arguments: list[Any]) -> Any:
        """The function's text, read with these values for its parameters."""
        if function.written in self._open:
            raise InputError(f"the definitions form a cycle: {' -> '.join([*self._open, function.written])}")
        limits.within(len(self._open), limits.NESTING, "the nesting of definitions", "write some of them in place")
        self._calls.spend(1)
        interpreter = Interpreter(self._lookup, self._extras, self._functions)
        interpreter.bound = dict(zip(function.parameters, arguments, strict=True))
        self._open.append(function.written)
        try:
            with self.at(f"[define] {function.written}"), within_scope(Scope.of(self.scope, active())):
                return interpreter.run(function.text)
        finally:
            self._open.pop()

    def functions(self) -> dict[str, Function]:
        """Those under [define], as a claim may call them."""
        return {name: function.for_claims() for name, function in self._functions.items()}

    def expanded(self, claim: str, macros: str | None = None) -> str:
        """A claim's text with the file's macros, and its own, expanded."""
        sources = [*self._macros, *([macros] if macros else [])]
        if not sources:
            return claim
        expander = Expander(self._beside(""))
        for source in sources:
            expander.expanded(source if "\\" in source else self.text_of(source), source)
        text = joined(expander.expanded(re.sub(r"(?<=[0-9])%", r"\\%", claim)))
        if OVERLONG in text:
            raise InputError("a macro in the claim is past the limits on depth and size")
        return text

    def derivation(self, text: Any) -> Derivation:
        value = self.value(text)
        if isinstance(value, Model):
            raise InputError(f"this is a model; ask for one of its measures: {', '.join(measures(value))}")
        if not isinstance(value, Derivation | sp.Expr):
            raise InputError(f"a measure or a formula is needed here, not {describe(value)}")
        with within_scope(Scope.of(self.scope)):
            derivation = as_derivation(value, str(text))
        warn_of_slips(result_of(derivation).scope, self._meanings(), self.path)
        return derivation

    def _meanings(self) -> dict[str, bool]:
        """The file's own names, each with whether it is known to stand for a model or a measure."""
        is_model = {key: isinstance(self._values.get(key), Model | Derivation) for key in self._texts}
        return is_model | dict.fromkeys(self._functions, False)

    def results(self) -> dict[str, Derivation | list[list[str]]]:
        """What [derive] asks for: derivations, or lists of minimal paths or cuts."""
        found: dict[str, Derivation | list[list[str]]] = {}
        for name, text in self.derive.items():
            if self.path:
                self._lookup(canonical(name))
            with self.at(f"[derive] {name}"):
                value = self.value(text)
                sets = isinstance(value, list) and all(
                    isinstance(s, list) and all(isinstance(n, str) for n in s) for s in value
                )
                found[name] = (
                    value if sets or isinstance(value, Listing) else self._labelled(self.derivation(text), name)
                )
        return found

    def derivations(self) -> dict[str, Derivation]:
        found = {name: result for name, result in self.results().items() if isinstance(result, Derivation)}
        if not found:
            raise InputError(f"{self.path or 'the expression'} has no formula to derive; list some under [derive]")
        return found

    def _labelled(self, derivation: Derivation, name: str) -> Derivation:
        if result_of(derivation).label or not self.path:
            return derivation
        short = re.fullmatch(r"([A-Za-z])_?([0-9]*)", name)
        words = tex_text(name[:16].replace("_", " "))
        left = tex_symbol("_".join(filter(None, short.groups()))) if short else rf"\text{{{words}}}"
        return Derivation(replace(result_of(derivation), label=Label(left)))

    def formulas(self) -> dict[str, sp.Expr]:
        """The names under [define] that stand for formulas, which a claim may use."""
        values = {key: self._lookup(key) for key in self._defined if key not in self.faults}
        return {
            k: result_of(v).formula if isinstance(v, Derivation) else v
            for k, v in values.items()
            if isinstance(v, Derivation | sp.Expr)
        }

    def _beside(self, name: str) -> Path:
        return (self.path.parent if self.path else Path()) / name.replace("\0", "")

    def text_of(self, name: str) -> str:
        path = self._beside(name)
        self.inputs.append(path)
        return read_text(path)

    def table_text(self, name: str, sheet: Any = None, as_shown: bool = False) -> str:
        """From a text file, a workbook or standard input."""
        if name != STANDARD_INPUT and is_workbook(path := self._beside(name)):
            self.inputs.append(path)
            with noting(name) as notes:
                return sheet_text(path, sheet, as_shown, notes)
        if sheet is not None:
            raise InputError(f"'sheet' is for an .xlsx workbook, and not for {name}")
        return self._piped if name == STANDARD_INPUT else self.text_of(name)

    @cached_property
    def _piped(self) -> str:
        return standard_input()

    def contents(self, file: Any, column: Any = None, sheet: Any = None, top: Any = None) -> Any:
        if not isinstance(file, str):
            raise InputError('read takes a file\'s name in quotes, as in read("loads.csv")')
        if open_psa.is_meant(file, column, sheet, top):
            self.inputs.append(self._beside(file))
            return open_psa.read_tree(read_xml(self._beside(file)), file, top)
        text, name = self.table_text(file, sheet), "standard input" if file == STANDARD_INPUT else file
        with located(name), noting(name) as notes:
            return read_data(text, column, notes)


def _name(name: str) -> str:
    if not _NAME.fullmatch(key := canonical(name)):
        raise InputError("a name starts with a letter, and holds letters, digits and subscripts")
    return key


def _range(text: Any) -> Range:
    words = " ".join(str(text).lower().replace("non-", "non").split())
    if words in NAMED:
        return NAMED[words]
    interval = re.fullmatch(r"(integer )?(?:in )?([(\[])([^,]+),([^,]+)([)\]])", words)
    if not interval:
        hint = suggestion(words, NAMED) or f' Use {", ".join(NAMED)}, or an interval such as "(0, 2]".'
        raise InputError(f"unknown range '{text}'.{hint}")
    low, high = (scalar(re.sub("inf(inity)?|∞", "oo", end), Scope(), "an end") for end in interval.group(3, 4))
    if not all(isinstance(end, sp.Rational) or end in (sp.oo, -sp.oo) for end in (low, high)) or not low < high:
        raise InputError("the ends of an interval must be numbers, the lower one first")
    span = Range(low, high, interval[2] == "(", interval[5] == ")") & (INTEGER if interval[1] else REAL)
    if span.empty:
        raise InputError("this range holds no integer")
    return span
