"""Finite Markov processes as graphs, and state elimination over any kind of number."""
