"""Markdown as the LaTeX that has the same headings and mathematics, line for line. Its code is left out."""

from __future__ import annotations

import re
from collections import Counter

from markdown_it import MarkdownIt

_FRONT_MATTER = re.compile(r"\A---\n.*?\n---\n", re.S)
_DIRECTIVE = re.compile(r"<!--\s*%?\s*(symcascade\s*:.*?)\s*-->", re.S | re.I)
_UNREAD = re.compile(r"<!--.*?-->|<(pre|code|script|style)\b.*?</\1>|(?<![`$])(`+)(?!`)(?:[^\n]|\n(?!\n))*?\2", re.S)
_LEVELS = (r"\section", r"\subsection", r"\subsubsection")


def as_tex(text: str) -> str:
    r"""
    >>> print(as_tex("# Life\n`$$x$$` costs 5%\n```math\nR = 1\n```"))
    \section{Life}
     costs 5\%
    $$
    R = 1
    $$
    """
    text = _FRONT_MATTER.sub(_blank, text)
    lines = text.split("\n")
    # A line of a display may look like a heading's underline, or like indented code.
    shielded = re.sub(
        r"(?m)^[ \t>]*\$\$(?:[^$`]|\$(?!\$))*?\$\$", lambda found: re.sub(r"(?<=\n).*", "x", found[0]), text
    )
    tokens, headings = MarkdownIt("commonmark").parse(shielded), {}
    for token, following in zip(tokens, [*tokens[1:], None], strict=False):
        start, end = token.map or (0, 0)
        if token.type == "fence" and token.info.strip() in ("math", "{math}"):
            lines[start], lines[end - 1] = "$$", "$$"
        elif token.type in ("fence", "code_block"):
            lines[start:end] = [""] * (end - start)
        elif token.type == "heading_open" and token.markup[0] == "#" and following:
            headings[start] = int(token.tag[1]), following.content
        elif token.type == "blockquote_open":
            lines[start:end] = [re.sub(r"^\s*> ?", "", line) for line in lines[start:end]]
    # A heading that is alone at its level is the title.
    counts = Counter(level for level, _ in headings.values())
    top = min((level for level, count in counts.items() if count > 1), default=max(counts, default=1))
    for start, (level, title) in headings.items():
        lines[start] = _LEVELS[min(max(level - top, 0), 2)] + "{" + re.sub(r"\{#.*?\}|[{}\\$]", "", title).strip() + "}"
    text = _DIRECTIVE.sub(lambda found: "% " + " ".join(found[1].split()) + _blank(found), "\n".join(lines))
    text = _UNREAD.sub(_blank, text).replace(r"\_", "_")  # as writers shield a subscript from emphasis
    return re.sub(r"(?<!\\)%(?!\s*symcascade\s*:)", r"\\%", text)


def _blank(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n")
