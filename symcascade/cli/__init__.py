"""The command line. This module only declares it, so that --help does not wait for the mathematics to load."""

from __future__ import annotations

import gc
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import click

import symcascade
from symcascade.core.errors import InputWarning, SymcascadeError

BAD_INPUT, INTERRUPTED = 2, 130
# Expressions are many, long-lived and free of cycles, so the usual rate of collection takes a fifth of the time.
GC_THRESHOLDS = 200_000, 20, 50
_EPILOG = """TARGET is a derivation file, example:NAME, or one expression. - is standard input.

Exit status: 0 all holds, 1 something is refuted, 2 bad input or past a limit, 3 something is undecided."""

_target = click.argument("target")
_at = click.option("--at", multiple=True, metavar="NAME=VALUE", help="Give a symbol a value.")
_over = click.option(
    "--over", multiple=True, metavar="NAME=VALUES", help="Vary a symbol: a,b,c or from:to:count[:log]."
)
_title = click.option("--title", default="", metavar="TEXT", help="A title. Mathematics goes between dollar signs.")
_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_templates = click.option("--templates", type=Path, metavar="FOLDER", help="A folder whose templates replace ours.")


def _output(required: bool = False, help: str = "Write to this file.") -> Callable[..., Any]:
    return click.option("-o", "--output", type=Path, metavar="PATH", required=required, help=help)


def _tell(kind: str, message: str) -> None:
    click.echo(f"{kind}: " + "".join(c if c.isprintable() or c == "\n" else " " for c in message), err=True)


@contextmanager
def _warnings_printed() -> Iterator[None]:
    """Each of ours once, as a sentence."""
    seen, usual = set[str](), warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any) -> None:
        if category is not InputWarning:
            usual(message, category, *place)
        elif str(message) not in seen:
            seen.add(str(message))
            _tell("warning", str(message))

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _run(command: str, options: dict[str, Any]) -> None:
    """Run a command's module, and turn whatever goes wrong into a message."""
    sys.setrecursionlimit(6000)
    try:
        gc.disable()  # loading SymPy makes many objects and no garbage
        module = import_module(f"symcascade.cli.{command}")
        gc.freeze()
        gc.set_threshold(*GC_THRESHOLDS)
        gc.enable()
        with _warnings_printed():
            status = module.run(**options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        click.echo("interrupted", err=True)
        status = INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    except Exception as error:
        if os.environ.get("SYMCASCADE_DEBUG"):
            raise
        if isinstance(error, RecursionError | MemoryError):
            message = "the model is past the limit on nesting or memory; use a smaller one"
        elif isinstance(error, SymcascadeError):
            message = str(error)
        else:
            message = f"a fault in symcascade ({type(error).__name__}: {error}); please report it, with your input"
        _tell("error", message)
        status = BAD_INPUT
    sys.exit(status)


@click.group(epilog=_EPILOG, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(symcascade.__version__, prog_name="symcascade")
def main() -> None:
    """Derive, verify, typeset and compile the formulas of reliability mathematics."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")  # the same bytes in every locale


@main.command(epilog=_EPILOG)
@_target
@click.option("--latex", is_flag=True, help="Print LaTeX, ready to paste.")
@click.option("--steps", is_flag=True, help="Show the route from the definition to the formula.")
@_at
@click.option("--digits", default=15, show_default=True, help="Significant digits of a value.")
@click.option("--expand/--compact", default=None, help="Write sums out term by term, or prefer a sum over subsets.")
@click.option("--width", default=345.0, show_default=True, help="The line width for LaTeX, in points.")
@click.option("--simulate", is_flag=True, help="Also estimate each value by running the model.")
@click.option("--samples", default=100_000, show_default=True, help="The number of runs for --simulate.")
@click.option("--seed", default=0, show_default=True, help="The seed for --simulate.")
@_json
@_output(help="Write LaTeX macros to this .tex file, for a paper to \\input.")
@click.option("--prefix", default="", metavar="WORD", help="With -o: a word that each macro's name holds.")
@_templates
def derive(**options: Any) -> None:
    """Derive each result, verify it, and print it."""
    _run("deriving", options)


@main.command(epilog=_EPILOG)
@click.argument("file")
@click.option("--equals", metavar="TEXT", help="Judge this one claim. FILE is then an expression.")
@_at
@click.option("--small", metavar="NAME", help="With --equals: the symbol that goes to 0 in an approximation.")
@_json
def check(**options: Any) -> None:
    """Judge the formulas of a .tex or .md manuscript, the claims of a derivation file, or one claim."""
    _run("checking", options)


@main.command(epilog=_EPILOG)
@_target
@click.option(
    "--target", "language", type=click.Choice(["numpy", "numba", "c", "mpmath"]), default="numpy", show_default=True
)
@_output(help="Write to this file. For C, a header is written beside it.")
@click.option("--parallel", is_flag=True, help="Use all cores (numba only).")
@_templates
def codegen(**options: Any) -> None:
    """Generate a standalone evaluator, and test it against mpmath."""
    _run("generating", options)


@main.command(epilog=_EPILOG)
@_target
@_over
@_at
@click.option("--across", default="", metavar="NAME", help="A two-way table, with a column for each value of NAME.")
@_title
@click.option("--digits", type=int, help="Significant digits.  [default: 6]")
@click.option(
    "--format",
    "form",
    type=click.Choice(["terminal", "csv", "markdown", "latex", "html"]),
    help="By default, as the output's ending says.",
)
@_output()
@_templates
def table(**options: Any) -> None:
    """Tabulate results over a grid of values, or print a file's own tables."""
    _run("tabulating", options)


@main.command(epilog=_EPILOG)
@_target
@_over
@_at
@click.option("--log", type=click.Choice(["x", "y", "xy"]), help="Logarithmic axes.")
@_title
@click.option("--xlabel", default="", metavar="TEXT", help="The name of the x axis.")
@click.option("--ylabel", default="", metavar="TEXT", help="The name of the y axis.")
@click.option("--id", "name", metavar="ID", help="Which of a file's own plots to draw.")
@_output(required=True, help="A .pdf, .svg or .png file.")
def plot(**options: Any) -> None:
    """Plot results against the first symbol that varies, or draw the diagram of a chain or a structure."""
    _run("plotting", options)


@main.command(epilog=_EPILOG)
@click.argument("file")
@_output(required=True, help="A .tex, .pdf or .html file.")
@click.option("--columns", type=click.IntRange(1, 2), default=1, show_default=True)
@click.option("--fragment", is_flag=True, help="LaTeX to \\input, with no preamble.")
@_templates
def report(**options: Any) -> None:
    """Write a referee's report on a manuscript, or write a derivation file up with its tables and figures."""
    _run("reporting", options)


@main.command()
@click.argument("name", required=False)
def examples(**options: Any) -> None:
    """List the shipped derivation files, or print one. Run one as example:NAME."""
    _run("listing", options)
