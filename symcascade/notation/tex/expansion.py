"""Expanding a text's macros and following its files, within limits and within its own folder."""

from __future__ import annotations

import re
from pathlib import Path

from symcascade.core.errors import SymcascadeError
from symcascade.files import read_markup
from symcascade.notation.pasted.spelling import DISPLAYS, is_command
from symcascade.notation.tex.definitions import DEFINERS, Macro
from symcascade.notation.tex.pieces import Piece, Stream, joined, pieces

# These stand where a macro was past the limits, and where a file could not be read.
OVERLONG, MISSING = r"\EndlessMacro", r"\MissingFile"
# How deep macros may nest, how many pieces one use may make, and how many all uses may.
_DEEPEST, _MOST_FROM_ONE, _MOST_FROM_ALL = 120, 100_000, 2_000_000
_MOST_FILES = 500
_END_OF_FILE = "\0"
# A paper may restyle these, but they keep their meaning.
_FIXED = re.compile(
    r"\\(begin|end|[][\\]|left|right|label|tag|(eq)?ref|input|include|part|chapter|(sub)*section|paragraph|item"
    rf"|text|mbox|q?quad|nonumber|notag)|(begin|end) (document|d?cases|array|({DISPLAYS})\*?)"
)
_TYPESETTING = re.compile(
    r"@|\\(mathchoice|expandafter|csname|[hv]box|[mh]?kern|mathpalette|ooalign|mathchar|futurelet)"
)
# Commands of the physics, nicefrac and siunitx packages that a paper uses without defining them.
_FROM_PACKAGES = r"""
\newcommand{\dd}{\,\mathrm{d}} \newcommand{\abs}[1]{\left|#1\right|} \newcommand{\num}[1]{#1}
\newcommand{\sfrac}[2]{\frac{#1}{#2}} \newcommand{\xspace}{} \newcommand{\ifmmode}{\iftrue}
"""
_CONDITIONAL = re.compile(r"\\if(?!f$|thenelse|toggle|bool|def|str|blank|num[a-z])[a-zA-Z@]*")


class Expander:
    r"""Definitions last from one text to the next. `warnings` tell of the files that could not be followed.

    >>> expander = Expander()
    >>> joined(expander.expanded(r"\newcommand{\pa}[2][1]{(#1 + #2)}\pa{x} \pa[2]y"))
    '(1 + x) (2 + y)'
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self.macros: dict[str, Macro] = {}
        self.files: list[Path] = []
        self.warnings: list[str] = []
        self._switches = {r"\iftrue": True, r"\iffalse": False}
        self._open_files: list[Path] = []
        # For each open group, the definitions that it has replaced; and for each open conditional, whether it is ours.
        self._groups: list[dict[str, Macro]] = []
        self._conditionals: list[bool] = []
        self._made_by_all = 0
        self.expanded(_FROM_PACKAGES)
        self._defaults = dict(self.macros)

    def expanded(self, text: str, file: str = "") -> list[Piece]:
        stream, found = Stream(pieces(text, file)), list[Piece]()
        made, start = 0, 0
        while stream:
            piece = stream.take()
            if not piece.depth:
                made, start = 0, len(found)
            macro = self._macro(piece, stream)
            if macro is None:
                if not self._obeyed(piece, stream):
                    found.append(piece)
                continue
            expansion = macro.expansion(stream, piece)
            made, self._made_by_all = made + len(expansion) + 1, self._made_by_all + len(expansion) + 1
            if piece.depth < _DEEPEST and made < _MOST_FROM_ONE and self._made_by_all < _MOST_FROM_ALL:
                stream.push(expansion)
                continue
            while stream and stream.stack[-1].depth:
                stream.take()
            found[start:] = [Piece(OVERLONG, piece.file, piece.line)]
        return found

    def _macro(self, piece: Piece, stream: Stream) -> Macro | None:
        if piece.frozen or piece.text[:1] != "\\":
            return None
        if piece.text not in (r"\begin", r"\end"):
            return self.macros.get(piece.text)
        name = stream.argument()
        written = [piece._replace(frozen=True), piece._replace(text="{"), *name, piece._replace(text="}")]
        macro = self.macros.get(f"{piece.text[1:]} {joined(name)}")
        if macro is None:
            stream.push(written[1:])
            return None
        # Its name stays, since an environment called "example" says something of the formulas in it.
        body = (*written, *macro.body) if piece.text == r"\begin" else (*macro.body, *written)
        return Macro(body, macro.parameters)

    def _obeyed(self, piece: Piece, stream: Stream) -> bool:
        """Whether the piece was a command to TeX itself, which has now been carried out."""
        text = piece.text
        if text in ("{", r"\begin", r"\begingroup"):
            self._groups.append({})
        elif text in ("}", r"\end", r"\endgroup") and self._groups:
            self.macros |= self._groups.pop()
        elif text in DEFINERS:
            for name, macro in DEFINERS[text](stream).items():
                if text != r"\providecommand" or self.macros.get(name) is self._defaults.get(name):
                    self._define(name, macro, lasting=text in (r"\gdef", r"\xdef"))
            return True
        elif text == r"\let":
            self._let(stream)
            return True
        return text[:1] in ("\\", _END_OF_FILE) and (self._branched(text, stream) or self._followed(piece, stream))

    def _define(self, name: str, macro: Macro, lasting: bool = False) -> None:
        if _FIXED.fullmatch(name) or (is_command(name[1:]) and _TYPESETTING.search(joined(macro.body))):
            return
        if self._groups and name in self.macros and not lasting:
            self._groups[-1].setdefault(name, self.macros[name])
        self.macros[name] = macro

    def _let(self, stream: Stream) -> None:
        name = stream.name()
        stream.takes("=")
        for other in stream.argument()[:1]:
            if other.text in self._switches:
                self._switches[name] = self._switches[other.text]
            elif other.text in (r"\relax", r"\undefined"):
                self.macros.pop(name, None)
            else:
                self._define(name, self.macros.get(other.text) or Macro((other._replace(frozen=True),)))

    def _branched(self, text: str, stream: Stream) -> bool:
        r"""Switches made by \newif are obeyed. Of any other conditional both branches are read."""
        setting = re.fullmatch(r"\\(\w+)(true|false)", text)
        if text == r"\newif":
            self._switches[stream.name()] = False
        elif text in self._switches:
            if self._switches[text] or self._skipped(stream, (r"\else", r"\fi")) == r"\else":
                self._conditionals.append(True)
        elif setting and rf"\if{setting[1]}" in self._switches:
            self._switches[rf"\if{setting[1]}"] = setting[2] == "true"
        elif _CONDITIONAL.fullmatch(text):
            self._conditionals.append(False)
            return False
        elif text == r"\else" and self._conditionals[-1:] == [True]:
            self._conditionals.pop()
            self._skipped(stream, (r"\fi",))
        else:
            return text == r"\fi" and bool(self._conditionals) and self._conditionals.pop()
        return True

    @staticmethod
    def _skipped(stream: Stream, endings: tuple[str, ...]) -> str:
        depth = 0
        while stream and stream.stack[-1].text != _END_OF_FILE:
            text = stream.take().text
            if not depth and text in endings:
                return text
            depth += bool(_CONDITIONAL.fullmatch(text)) - (text == r"\fi")
        return ""

    def _followed(self, piece: Piece, stream: Stream) -> bool:
        text = piece.text
        if text == _END_OF_FILE:
            self._open_files.pop()
        elif text == r"\endinput":
            while stream and stream.stack[-1].text != _END_OF_FILE:
                stream.take()
        elif text in (r"\usepackage", r"\RequirePackage", r"\documentclass"):
            stream.optional()
            for name in reversed(stream.name().split(",")):
                path = self._inside(name.strip() + (".cls" if text == r"\documentclass" else ".sty"))
                if path is not None and path not in self.files:
                    self._include(path, piece, stream)
        elif text in (r"\input", r"\include", r"\subfile", r"\import", r"\subimport"):
            name = self._file_name(stream, parts=2 if "import" in text else 1)
            beside = self._open_files[-1].parent if self._open_files else Path()
            options = (self._inside(str(start / (name + end))) for start in (Path(), beside) for end in (".tex", ""))
            if (path := next(filter(None, options), None)) is None:
                self._miss(f"there is no file '{name}' within the paper's folder", piece, stream)
            else:
                self._include(path, piece, stream)
        else:
            return False
        return True

    def _file_name(self, stream: Stream, parts: int) -> str:
        if stream.peek() == "{":
            written = [piece for _ in range(parts) for piece in stream.argument()]
        else:
            written = stream.argument()
            while stream and re.fullmatch(r"[\w./-]", stream.stack[-1].text):
                written.append(stream.take())
        plain = (part for piece in written for part in self.macros.get(piece.text, Macro((piece,))).body)
        return "".join(piece.text for piece in plain).strip(' "')

    def _inside(self, name: str) -> Path | None:
        """A file within the folder. A link that leads out of it does not count."""
        if self.folder is None:
            return None
        try:
            path = (self.folder / name).resolve()
            return path if path.is_relative_to(self.folder.resolve()) and path.is_file() else None
        except (OSError, ValueError, RuntimeError):
            return None

    def _include(self, path: Path, piece: Piece, stream: Stream) -> None:
        assert self.folder is not None
        shown = str(self.folder / path.relative_to(self.folder.resolve()))
        if path in self._open_files or len(self.files) >= _MOST_FILES:
            self._miss(f"{shown} includes itself, or there are more than {_MOST_FILES} files", piece, stream)
            return
        try:
            text, warning = read_markup(path)
        except SymcascadeError as error:
            self._miss(str(error), piece, stream)
            return
        self.warnings += [warning] if warning else []
        self.files.append(path)
        self._open_files.append(path)
        stream.push([*pieces(text, shown), Piece(_END_OF_FILE)])

    def _miss(self, cause: str, piece: Piece, stream: Stream) -> None:
        self.warnings.append(f"{piece.file}:{piece.line}: {cause}")
        stream.push([Piece(MISSING, piece.file, piece.line)])
