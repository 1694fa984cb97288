"""Spelling expressions as plain text and as LaTeX, and fitting them to a page."""
