"""Helpers for the tests. Expected values are worked out with mpmath here, never taken from symcascade."""

import mpmath

from symcascade.documents.document import open_target

mp = mpmath.MPContext()
mp.dps = 40


def derive(text):
    return open_target(text).results()["result"]


def close(value, expected, digits=18):
    return abs(mp.mpf(str(value)) / mp.mpf(expected) - 1) < mp.mpf(10) ** -digits


def has_value(text, expected, closed=True, **at):
    """The expression is verified, is closed or not as said, and has this value to 18 digits."""
    derivation = derive(text)
    value = derivation.value(20, **at)
    assert close(value, expected), (value, expected)
    assert derivation.closed_form == closed
    assert derivation.verify(), derivation.verify()
    return derivation


def generator(moves, n):
    q = mp.zeros(n)
    for i, j, rate in moves:
        q[i, j] += rate
        q[i, i] -= rate
    return q
