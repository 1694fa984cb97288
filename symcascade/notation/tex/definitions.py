r"""The commands that define macros: \newcommand, \def, \DeclareMathOperator and their kin."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from symcascade.notation.tex.pieces import Piece, Stream, joined, pieces

Definitions = dict[str, "Macro"]


@dataclass(frozen=True)
class Parameter:
    """An optional one has a `default`, and a delimited one an `ending`."""

    default: tuple[Piece, ...] | None = None
    ending: tuple[str, ...] = ()


@dataclass(frozen=True)
class Macro:
    body: tuple[Piece, ...]
    parameters: tuple[Parameter, ...] = ()
    # What must follow its name, as the bracket does in \def\pa(#1){...}.
    prefix: tuple[str, ...] = ()
    # A paired delimiter may be given a star or a size, which change nothing but its looks.
    is_sized: bool = False

    def expansion(self, stream: Stream, call: Piece) -> list[Piece]:
        if self.is_sized and not stream.takes("*"):
            stream.optional()
        for text in self.prefix:
            stream.takes(text)
        arguments = {f"#{number}": _argument(stream, p, call) for number, p in enumerate(self.parameters, 1)}
        found: list[Piece] = []
        for piece in self.body:
            if found and found[-1].text == "#" and piece.text.isdigit():  # ##1, in a macro that defines a macro
                found[-1] = found[-1]._replace(text=f"#{piece.text}")
            elif piece.text in arguments:
                found += [part._replace(depth=call.depth + 1) for part in arguments[piece.text]]
            else:
                found.append(Piece(piece.text.replace("##", "#"), call.file, call.line, call.depth + 1, piece.frozen))
        return found


def _argument(stream: Stream, parameter: Parameter, call: Piece) -> list[Piece]:
    if parameter.default is None:
        return _unbraced(stream.until(list(parameter.ending))) if parameter.ending else stream.argument()
    given = stream.optional()
    return [piece._replace(file=call.file, line=call.line) for piece in parameter.default] if given is None else given


def _unbraced(argument: list[Piece]) -> list[Piece]:
    """TeX drops the braces of an argument that is one group."""
    stream = Stream(argument)
    inner = stream.argument() if stream.peek() == "{" else argument
    return argument if stream else inner


def _parameters(stream: Stream) -> tuple[Parameter, ...]:
    written, default = joined(stream.optional() or []).strip(), stream.optional()
    count = int(written) if re.fullmatch("[0-9]", written) else 0
    first = Parameter(None if default is None else tuple(default))
    return (first, *[Parameter()] * (count - 1))[:count]


def _command(stream: Stream) -> Definitions:
    stream.takes("*")
    name, parameters = stream.name(), _parameters(stream)
    return {name: Macro(tuple(stream.argument()), parameters)}


def _def(stream: Stream) -> Definitions:
    name, texts = stream.name(), list[str]()
    while stream and stream.peek() != "{" and len(texts) < 50:
        texts.append(stream.take().text)
    runs: list[list[str]] = [[]]
    for text in filter(str.strip, texts):
        if re.fullmatch("#[1-9]", text):
            runs.append([])
        else:
            runs[-1].append(text)
    return {
        name: Macro(tuple(stream.argument()), tuple(Parameter(ending=tuple(run)) for run in runs[1:]), tuple(runs[0]))
    }


def _operator(stream: Stream) -> Definitions:
    stream.takes("*")
    name = stream.name()
    return {name: Macro((Piece(r"\operatorname"), Piece("{"), *stream.argument(), Piece("}")))}


def _delimiter(stream: Stream) -> Definitions:
    name, left, right = stream.name(), stream.argument(), stream.argument()
    body = (Piece(r"\left"), *left, Piece("#1"), Piece(r"\right"), *right)
    return {name: Macro(body, (Parameter(),), is_sized=True)}


def _environment(stream: Stream) -> Definitions:
    stream.takes("*")
    name, parameters = stream.name(), _parameters(stream)
    return {
        f"begin {name}": Macro(tuple(stream.argument()), parameters),
        f"end {name}": Macro(tuple(stream.argument())),
    }


def _document_command(stream: Stream) -> Definitions:
    """Only those whose arguments are all plain, or optional with a default."""
    name, kinds, body = stream.name(), stream.name(), tuple(stream.argument())
    if not re.fullmatch(r"(\s*\+?(m|O\{[^{}]*\}))*", kinds):
        return {}
    found = re.findall(r"(m)|O\{([^{}]*)\}", kinds)
    return {name: Macro(body, tuple(Parameter(None if m else tuple(pieces(default))) for m, default in found))}


DEFINERS: dict[str, Callable[[Stream], Definitions]] = {
    **dict.fromkeys((r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand"), _command),
    **dict.fromkeys((r"\def", r"\gdef", r"\edef", r"\xdef"), _def),
    **dict.fromkeys((r"\newenvironment", r"\renewenvironment"), _environment),
    **dict.fromkeys((r"\NewDocumentCommand", r"\RenewDocumentCommand", r"\DeclareDocumentCommand"), _document_command),
    r"\DeclareMathOperator": _operator,
    r"\DeclarePairedDelimiter": _delimiter,
}
