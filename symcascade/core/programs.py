"""Running other programs: the C compiler and pdflatex."""

import os
import shlex
import shutil
import signal
import subprocess
from collections.abc import Mapping
from contextlib import suppress

from symcascade.core.errors import InputError, LimitError

# Their work cannot be counted, as ours is, so it is timed.
_SECONDS = 120.0


def words_of(command: str) -> list[str]:
    r"""A command line from the environment. A backslash is part of a path, and a program's path may hold spaces.

    >>> words_of(r'"C:\Program Files\LLVM\clang.exe" -m64') == [r"C:\Program Files\LLVM\clang.exe", "-m64"]
    True
    """
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    try:
        words = list(lexer)
    except ValueError:  # a lone quotation mark, as in a name
        words = command.split()
    for count in range(1, len(words) + 1):
        for program in (joined := " ".join(words[:count]), joined.replace("\\ ", " ")):
            if shutil.which(program):
                return [program, *words[count:]]
    return words


def run_program(
    command: list[str], what: str, folder: str | None = None, environment: Mapping[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    """Past its time it is stopped, with whatever it has started."""
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            errors="replace",
            start_new_session=True,
        )
    except OSError as error:
        raise InputError(f"{what} could not be started: {error.strerror}") from None
    with process:
        try:
            output, errors = process.communicate(timeout=_SECONDS)
        except subprocess.TimeoutExpired:
            raise LimitError(f"{what} was stopped at its limit of {_SECONDS:g} s") from None
        finally:
            if process.poll() is None:
                _stop(process)
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


def _stop(process: subprocess.Popen[str]) -> None:
    with suppress(OSError, AttributeError):  # Windows has no process groups
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
