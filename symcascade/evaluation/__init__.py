"""A result's value at a point: enclosed by ball arithmetic where that reaches, and otherwise found numerically."""
