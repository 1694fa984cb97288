"""Our LaTeX as MathML, for a report in HTML."""

import html
import re

from markupsafe import Markup

from symcascade.documents.captions import spans
from symcascade.printing.text import from_tex_text


def mathml(tex: str, display: bool = False) -> Markup:
    """Users' words are set aside first, so that they reach the page only as escaped text."""
    from latex2mathml.converter import convert

    words: list[str] = []

    def aside(match: re.Match[str]) -> str:
        words.append(html.escape(from_tex_text(match[1])).replace(" ", "&#160;"))
        return rf"\text{{WORD{len(words) - 1}END}}"

    tex = re.sub(r"\\text\{((?:\\.|[^{}\\]|\{(?:\\.|[^{}\\]|\{[^{}]*\})*\})*)\}", aside, tex)
    tex = re.sub(r"(\\sum|\\prod)_", r"\1\\limits_", tex).replace("(-1)", "({-}1)")
    # The converter prints the star unless the operator's name is a plain word.
    tex = re.sub(r"\\operatorname\*(?=\{\\)", "", tex)
    markup = convert((r"\displaystyle " if display else "") + tex.replace(r"\!", "").replace(r"\colon", ":"))
    markup = markup.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
    return Markup(re.sub(r"WORD(\d+)END", lambda match: words[int(match[1])], markup))


def heading(tex: str) -> Markup:
    """A column's heading, in which text and mathematics alternate."""
    parts = enumerate(re.split(r"(?<!\\)\$", tex))
    return Markup().join(mathml(part) if place % 2 else from_tex_text(part) for place, part in parts)


def html_caption(text: str) -> Markup:
    """A user's text, with its mathematics typeset.

    >>> print(html_caption("a < $b$"))
    a &lt; <math display="inline"><mrow><mi>b</mi></mrow></math>
    """
    return Markup().join(mathml(span.text) if span.is_math else span.text for span in spans(text))
