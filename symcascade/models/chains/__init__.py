"""Markov chains, in steps and in time."""
