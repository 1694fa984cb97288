"""FLINT's working precision, which belongs to the whole process, so threads must take turns with it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_TURN = threading.RLock()


@contextmanager
def flint_precision(bits: int) -> Iterator[None]:
    with _TURN, flint.ctx.workprec(bits):
        yield
