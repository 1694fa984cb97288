"""Expressions, derivation files and manuscripts, for use from Python."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

from symcascade.core.errors import InputError, suggestion, warn
from symcascade.core.scope import Scope, within_scope
from symcascade.core.verdicts import Verdict, markdown_text, tally
from symcascade.derivation import Derivation, as_derivation
from symcascade.files import is_manuscript, write_files
from symcascade.notation.interpreter import scalar

if TYPE_CHECKING:  # these load when they are needed, so that a program that only derives does not wait for them
    from symcascade.documents.document import Document
    from symcascade.manuscripts.source import Source


def derive(text: Any) -> Derivation:
    """A derivation from an expression in the language of the files, or from a SymPy expression.

    >>> print(derive("Parallel(Exponential(a), copies=2).mttf()"))
    3/(2*a)
    """
    if isinstance(text, str):
        from symcascade.documents.document import Document

        if is_manuscript(text) or text.lower().endswith(".toml"):
            raise InputError(f"derive takes an expression; for a file, use load({text!r})")
        return Document({}, None).derivation(text)
    with within_scope(Scope()) as scope:
        return as_derivation(scalar(text, scope, "what is derived"))


def read(file: str | os.PathLike[str], column: Any = None, sheet: Any = None, top: Any = None) -> Any:
    """The top gate of an Open-PSA file, or its gate named `top`; or a matrix or a sample from a table."""
    from symcascade.documents.document import Document

    return Document({}, None).contents(os.fspath(file) if isinstance(file, os.PathLike) else file, column, sheet, top)


def load(path: str | os.PathLike[str]) -> Loaded:
    """A derivation file, "example:NAME", or a .tex or .md manuscript.

    >>> [verdict.verdict for verdict in load("example:first").check()]
    ['refuted']
    """
    from symcascade.documents.document import EXAMPLE, Document, example

    name = os.fspath(path)
    if is_manuscript(name):
        from symcascade.manuscripts.source import Source

        source = Source.read(Path(name))
        for warning in source.warnings:
            warn(warning)
        return Loaded(source)
    document = Document.read(example(name) if name.startswith(EXAMPLE) else Path(name), tolerant=True)
    for fault in document.faults.values():
        warn(str(fault))
    return Loaded(document)


@dataclass(frozen=True)
class NamedVerdict(Verdict):
    """`id` is the claim's, or a display's label or place."""

    id: str = ""

    @classmethod
    def of(cls, verdict: Verdict, name: str) -> NamedVerdict:
        return cls(**{field.name: getattr(verdict, field.name) for field in fields(Verdict)}, id=name)


class Verdicts(list[NamedVerdict]):
    """In order, and by id. True when all hold. `skipped` says in words what was not judged."""

    def __init__(self, verdicts: Iterable[NamedVerdict] = (), skipped: Iterable[str] = ()) -> None:
        super().__init__(verdicts)
        self.skipped = list(skipped)

    @overload
    def __getitem__(self, key: SupportsIndex | str) -> NamedVerdict: ...

    @overload
    def __getitem__(self, key: slice) -> list[NamedVerdict]: ...

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        for verdict in self:
            if verdict.id == key:
                return verdict
        raise KeyError(f"there is no claim '{key}'.{suggestion(key, (verdict.id for verdict in self))}")

    def __bool__(self) -> bool:
        return len(self) > 0 and all(self)

    def __repr__(self) -> str:
        skipped = [f"not judged: {words}" for words in self.skipped]
        return "\n".join([*(f"{verdict.id}: {verdict}" for verdict in self), *skipped, self._tally])

    def _repr_markdown_(self) -> str:
        shown = [f"{markdown_text(verdict.id)}: {verdict._repr_markdown_()}" for verdict in self]
        skipped = [f"Not judged: {markdown_text(words)}" for words in self.skipped]
        return "\n\n".join([*shown, *skipped, f"**{self._tally}**"])

    @property
    def _tally(self) -> str:
        return tally(verdict.verdict for verdict in self) or "nothing was judged"


class Results(dict[str, Any]):
    """A dict that Jupyter shows as mathematics."""

    def _repr_markdown_(self) -> str:
        def shown(result: Any) -> str:
            return f"$${result.latex()}$$" if isinstance(result, Derivation) else markdown_text(str(result))

        return "\n\n".join(f"{markdown_text(name)}:\n\n{shown(result)}" for name, result in self.items())


class Loaded:
    """A derivation file or a manuscript."""

    def __init__(self, source: Document | Source) -> None:
        from symcascade.documents.document import Document

        self._source: Any = source
        self._is_document = isinstance(source, Document)

    @cached_property
    def results(self) -> dict[str, Any]:
        """What [derive] asks for, by name: derivations, or lists of minimal paths or cuts. A manuscript has none."""
        return Results(self._source.results() if self._is_document else {})

    def check(self) -> Verdicts:
        """A verdict on each claim, each cell of a printed table, or each display."""
        if self._is_document:
            from symcascade.documents.audit import audit

            found = audit(self._source)
            skipped = [f"{table.id}, {words}" for table in found.tables for words in table.left_out]
            return Verdicts((NamedVerdict.of(one.judgement.in_words(), one.id) for one in found.everything), skipped)
        claims = (NamedVerdict.of(claim.judgement.in_words(), claim.place.name) for claim in self._review.claims)
        return Verdicts(claims, (f"{item.place.name} ({item.reason})" for item in self._review.skipped))

    def report(self, path: str | os.PathLike[str], columns: int = 1, fragment: bool = False) -> None:
        """Write the report, as .tex, .pdf or .html."""
        from symcascade.documents.report import check_form, report_files

        output = Path(path)
        form = check_form(output, fragment)
        if columns not in (1, 2):
            raise InputError(f"a report has 1 or 2 columns, not {columns}")
        if self._is_document:
            files, _ = report_files(self._source, output, columns, fragment, None, lambda text: None)
            write_files(files, self._source.inputs)
        else:
            from symcascade.manuscripts.report import referee_report

            write_files({output: referee_report(self._review, form, columns, fragment, None)}, self._source.files)

    @cached_property
    def _review(self) -> Any:
        from symcascade.manuscripts.review import review

        return review(self._source)

    def __repr__(self) -> str:
        return f"<{self._source.path if self._is_document else self._source.name}>"
