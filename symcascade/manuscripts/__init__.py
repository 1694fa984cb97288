"""Judging the displayed formulas of a LaTeX or Markdown manuscript. A doubt is never a refutation."""
