"""Random fault trees, each with its own truth table, and what brute force says of them."""

from fractions import Fraction
from itertools import product
from math import prod

from symcascade import And, AtLeast, Event, Not, Or, Xor

CHANCES = [Fraction(n, 11) for n in range(1, 11)] + [Fraction(1, 10**9), Fraction(3, 10**60), 1 - Fraction(1, 10**20)]


class RandomTree:
    """`gate` is the model. `occurs` has the top event for each of `states`, worked out with no code of the product."""

    def __init__(self, rng, events, coherent, gates=8):
        self.chances = [rng.choice(CHANCES) for _ in range(events)]
        self.names = [f"e{i}" for i in range(events)]
        self.states = list(product((False, True), repeat=events))
        pool = [(Event(self.names[i], p), [state[i] for state in self.states]) for i, p in enumerate(self.chances)]
        unused = list(pool)
        while len(pool) < events + gates or len(unused) > 1:
            fresh = [unused.pop(rng.randrange(len(unused))) for _ in range(min(len(unused), rng.randint(1, 3)))]
            pool.append(_gate(rng, fresh + rng.sample(pool, rng.randint(len(fresh) < 2, 2)), coherent))
            unused.append(pool[-1])
        self.gate, self.occurs = pool[-1]

    def chance(self, holds, forced=None):
        p = [(forced or {}).get(i, chance) for i, chance in enumerate(self.chances)]
        states = (state for state, is_so in zip(self.states, holds, strict=True) if is_so)
        return sum(prod(c if on else 1 - c for c, on in zip(p, state, strict=True)) for state in states)

    def minimal(self, occurs):
        """The least sets of events whose occurring makes the top occur, or whose not occurring prevents it."""
        enough = {_those(state, occurs) for state, top in zip(self.states, self.occurs, strict=True) if top == occurs}
        return {chosen for chosen in enough if not any(chosen - {i} in enough for i in chosen)}

    def importance(self, i, kind):
        """None where it is infinite or undefined."""
        whole, failed, sound = (self.chance(self.occurs, forced) for forced in ({}, {i: 1}, {i: 0}))
        if kind == "fussell-vesely":
            cuts = [cut for cut in self.minimal(True) if i in cut]
            return self.chance([any(all(state[j] for j in cut) for cut in cuts) for state in self.states]) / whole
        top, bottom = {
            "birnbaum": (failed - sound, 1),
            "criticality": ((failed - sound) * self.chances[i], whole),
            "achievement": (failed, whole),
            "reduction": (whole, sound),
        }[kind]
        return Fraction(top) / bottom if bottom else None


def _those(state, value):
    return frozenset(i for i, on in enumerate(state) if on == value)


def _gate(rng, inputs, coherent):
    gates, counts = [gate for gate, _ in inputs], [sum(row) for row in zip(*(t for _, t in inputs), strict=True)]
    kind = rng.random()
    if not coherent and kind < 0.15:
        return Not(Or(*gates)), [count == 0 for count in counts]
    if not coherent and kind < 0.5 and len(gates) == 2:
        return Xor(*gates), [count == 1 for count in counts]
    k = rng.choice([1, len(gates), rng.randint(1, len(gates))])
    gate = Or(*gates) if k == 1 else And(*gates) if k == len(gates) else AtLeast(k, *gates)
    return gate, [count >= k for count in counts]
