"""Our LaTeX as MathML, for a report in HTML."""

import html
import re

from markupsafe import Markup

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
    markup = convert((r"\displaystyle " if display else "") + tex.replace(r"\!", "").replace(r"\colon", ":"))
    markup = markup.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
    return Markup(re.sub(r"WORD(\d+)END", lambda match: words[int(match[1])], markup))


def heading(tex: str) -> Markup:
    """A column's heading, which is either mathematics or text."""
    return mathml(tex[1:-1]) if tex.startswith("$") else Markup.escape(from_tex_text(tex))
