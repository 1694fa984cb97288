"""What all figures share: their style, their text and their files. Matplotlib is loaded late, since it is optional."""

from __future__ import annotations

import io
import logging
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from symcascade.core.errors import InputError
from symcascade.documents.captions import spans
from symcascade.documents.names import as_text, tex_heading

Drawing = Callable[[Any], None]
POINTS_AN_INCH = 72
INCHES = 4.4, 3.2
_STYLE = {
    "font.family": "serif",
    "mathtext.fontset": "cm",
    "font.size": 10,
    "svg.hashsalt": "symcascade",
    "pdf.fonttype": 42,
    "text.usetex": False,  # whatever the user's own settings say
}


@contextmanager
def styled() -> Iterator[Any]:
    """Matplotlib's class of figures, with our style in force."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("figures need matplotlib; install it with: pip install matplotlib") from None
    logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on the dates in matplotlib's own fonts
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure


def saved(draw: Drawing, form: str) -> bytes:
    with styled() as kind:
        draw(figure := kind(figsize=INCHES))
        return file_of(figure, form)


def file_of(figure: Any, form: str, dpi: int = 200) -> bytes:
    """Large enough for all that is drawn. It holds no date, so one figure gives the same bytes."""
    dates = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
    out = io.BytesIO()
    figure.savefig(out, format=form, dpi=dpi, metadata=dates[form], bbox_inches="tight", pad_inches=0.04)
    return out.getvalue()


def words(text: str) -> str:
    """Text as it is. Matplotlib would read whatever stands between dollar signs as mathematics."""
    return re.sub(r"\s+", " ", text).replace("$", r"\$")


def formula(tex: str, otherwise: str = "") -> str:
    """Our LaTeX, or plain text where matplotlib cannot set that."""
    tex = re.sub(r"\\le\b", r"\\leq", tex.replace(r"\!", ""))
    try:
        size(f"${tex}$", 10)
    except ValueError:
        return words(otherwise or as_text(tex))
    return f"${tex}$"


def label(text: str) -> str:
    """A user's label: a symbol such as R(t), or words with mathematics between dollar signs."""
    parts = spans(text.strip())
    if not any(span.is_math for span in parts) and re.fullmatch(r"\$[^$]*\$", heading := tex_heading(text)):
        return formula(heading[1:-1], text)
    return "".join(formula(span.text) if span.is_math else words(span.text) for span in parts)


@lru_cache(maxsize=1000)
def size(text: str, points: float) -> tuple[float, float]:
    """The width and the height of some lines, in points."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font, widths, height = FontProperties(family="serif", size=points, math_fontfamily="cm"), [], 0.0
    for line in text.split("\n"):
        is_math = re.search(r"(?<!\\)\$", line) is not None
        wide, high, _ = text_to_path.get_text_width_height_descent(line or " ", font, is_math)
        widths.append(wide)
        height += max(high, 1.15 * points)
    return max(widths), height


def wrapped(text: str, points: float, room: float) -> str:
    """A label in lines of so many points, broken between words and never within a formula."""
    lines = [""]
    for word in re.findall(r"(?:\\\$|\$[^$]*\$|\S)+", text):
        if lines[-1] and size(f"{lines[-1]} {word}", points)[0] > room:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".strip()
    return "\n".join(lines)


def sheet(figure: Any, corners: list[complex], title: str) -> Any:
    """Bare axes around these places, whose unit is a point, so that text and shapes keep their proportions."""
    xs, ys, margin = [z.real for z in corners], [z.imag for z in corners], 3
    left, right, low, high = min(xs) - margin, max(xs) + margin, min(ys) - margin, max(ys) + margin
    figure.set_size_inches((right - left) / POINTS_AN_INCH, (high - low) / POINTS_AN_INCH)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(low, high))
    axes.set_axis_off()
    if title:
        axes.set_title(wrapped(label(title), 10, max(right - left, 200)), fontsize=10)
    return axes
