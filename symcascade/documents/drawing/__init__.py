"""The kinds of figure: curves, graphs of states or links, and block diagrams."""
