"""Inversion of a Laplace transform that holds no delay."""

from typing import Any

from symcascade.codegen.kernels.precise.settling import Function, Number, mp, refuse_if_too_slow

# A sum of n exponential stages rings for under n periods for each so many bits, and each period takes two terms.
BITS_A_TERM = 14
# The most terms that are summed for the sake of that ringing.
MOST_RINGING_TERMS = 20000


def bromwich(f: Function, fixed: Any, t: Number, bits: int, direct: int) -> Number:
    """The trapezoidal rule on a line so far right that it errs by 2**-bits. Its terms alternate in sign.

    So many are summed directly, and the rest by the acceleration of Cohen, Rodriguez Villegas and Zagier.
    """
    with mp.workprec(2 * bits):
        half, n = bits * mp.ln2 / 2, bits
        terms = [mp.re(f(mp.mpc(half, k * mp.pi) / t, fixed)) for k in range(direct + n)]
        whole = mp.cosh(n * mp.log(3 + mp.sqrt(8)))
        step, weight, tail = -mp.one, -whole, mp.zero
        for k in range(n):
            weight = step - weight
            tail += weight * terms[direct + k]
            step *= mp.mpf(2 * (k + n) * (k - n)) / ((2 * k + 1) * (k + 1))
        head = mp.fsum(terms[0:direct:2]) - mp.fsum(terms[1:direct:2]) - terms[0] / 2
        return mp.exp(half) / t * (head + (-1) ** direct * tail / whole)


def inverse_laplace(f: Function, fixed: Any, t: Number, stages: Number) -> Number:
    """The function whose transform is f, at t. Two sums, on different lines and of different lengths, must agree.

    An accelerated sum smooths away the poles beyond its last term, and so do all of about its length. `stages` is the
    highest power in the transform, which bounds how far up a pole can matter.

    >>> mp.nstr(inverse_laplace(lambda s, _: 1 / (1 + s), (), mp.log(4), 1), 12)
    '0.25'
    """
    if t <= 0:
        far = mp.ldexp(1, 2 * mp.prec)
        return far * f(far, fixed) if t == 0 else mp.zero
    refuse_if_too_slow()
    direct = 1 + int(stages * mp.prec / BITS_A_TERM)
    for bits in (mp.prec, 4 * mp.prec) if direct <= MOST_RINGING_TERMS else ():
        one, other = bromwich(f, fixed, t, bits, direct), bromwich(f, fixed, t, bits + 20, direct + 7)
        if abs(one - other) <= mp.ldexp(abs(other), 16 - mp.prec):
            return other
    raise ArithmeticError("the inversion of the transform did not converge")
