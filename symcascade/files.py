"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import re
import secrets
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from symcascade.core import limits
from symcascade.core.errors import InputError

TEX, MARKDOWN = (".tex", ".ltx", ".latex", ".rnw"), (".md", ".markdown", ".rmd", ".qmd")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What other encodings look like when read as Windows-1252: UTF-8's lead bytes, loose accents, or runs of high bytes.
_NOT_WESTERN = re.compile("[ÂÃÎÏ][\xa0-\xbf]|â[€ˆ‰]|[¨¦¸¯¤]|[À-ÿ]{4}")


def is_manuscript(name: str) -> bool:
    return name.lower().endswith((*TEX, *MARKDOWN))


def shipped(folder: str) -> Path:
    """A data folder: inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    return _decoded(read_bytes(path), str(path))


def read_markup(path: Path) -> tuple[str, str]:
    """The text of LaTeX or Markdown, and a warning if its encoding is unknown. Formulas are ASCII in all of them."""
    data = read_bytes(path)
    declared = re.search(rb"^[^%\n]*\\usepackage\s*\[(cp\d+|koi8-[ru]|latin[2-9])\]\s*\{inputenc\}", data, re.M)
    with suppress(LookupError, UnicodeError):
        data = data.decode(declared[1].decode()).encode() if declared else data
    try:
        return _decoded(data, str(path)), ""
    except InputError:
        if b"\0" in data:
            raise
    warning = f"{path}: the encoding is mixed or unknown, so some letters are not read; save the file as UTF-8"
    return _decoded(data.decode(errors="replace").encode(), str(path)), warning


def read_xml(path: Path) -> str:
    """The text of an XML file. Editors leave its declaration as it was, so that counts only if UTF-8 fails."""
    data = read_bytes(path)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", data)
    try:
        data.decode()
    except UnicodeError:
        with suppress(LookupError, UnicodeError):
            if declared and not declared[1].lower().startswith(b"utf"):
                data = data.decode(declared[1].decode()).encode()
    return _decoded(data, str(path))


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_fifo() and path.parts[:2] == ("/", "dev"):  # /dev/stdin, or a shell's <(command)
            with path.open("rb") as pipe:
                data = pipe.read(limits.FILE_BYTES + 1)
            limits.within(len(data), limits.FILE_BYTES, f"the size of {path} in bytes", "split the file")
            return data
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file")
        limits.within(path.stat().st_size, limits.FILE_BYTES, f"the size of {path} in bytes", "split the file")
        return path.read_bytes()
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None


def standard_input() -> str:
    try:
        data = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
    except (OSError, AttributeError):  # it is closed, or a host program has replaced it
        raise InputError("cannot read standard input") from None
    limits.within(len(data), limits.FILE_BYTES, "the size of standard input in bytes", "split the file")
    return _decoded(data, "standard input")


def _decoded(data: bytes, path: str) -> str:
    encodings = [name for mark, name in _MARKS.items() if data.startswith(mark)][:1] or ["utf-8", "cp1252"]
    if len(encodings) > 1 and b"\0" in data[:200]:
        encodings = ["utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (odd := _NOT_WESTERN.search(text)):
            line = text.count("\n", 0, odd.start()) + 1
            raise InputError(f"{path}, line {line}: the encoding is mixed or unknown; save the file as UTF-8")
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a").lstrip("\ufeff")
    raise InputError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def write_files(contents: Mapping[Path, str | bytes], inputs: Iterable[Path] = ()) -> None:
    """Write each file beside its place, and move them all in once every one is complete."""
    inputs = list(inputs)
    for path in contents:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file to write")
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path} is an input, and is never overwritten; name another file")
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
            if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
                path.write_bytes(data)
                continue
            place = path.resolve()
            drafts[place] = place.with_name(f".{place.name}.{secrets.token_hex(4)}")
            drafts[place].write_bytes(data)
        for path, draft in drafts.items():
            os.replace(draft, path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
