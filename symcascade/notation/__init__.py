"""Reading what users write: the expression language, pasted formulas, and tables."""
