"""Judging the displayed formulas of a LaTeX or Markdown manuscript. A doubt is never a refutation."""

TEX, MARKDOWN = (".tex", ".ltx", ".latex", ".rnw"), (".md", ".markdown", ".rmd", ".qmd")


def is_manuscript(name: str) -> bool:
    return name.lower().endswith((*TEX, *MARKDOWN))
