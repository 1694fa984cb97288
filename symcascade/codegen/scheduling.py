"""From expressions to lines of code: what is used twice, or is long, gets a name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

import sympy as sp

from symcascade.codegen.plan import Line, Name, Vector
from symcascade.expressions import nodes

# A line holds about so many nodes.
_LINE_SIZE = 22
# A whole power up to this is worked out by squaring, which is quicker than the library's function.
_MULTIPLIED_POWER = 1000

# The branches in which a part lies, from the outermost: each a gap, and whether it is negative there.
Path = tuple[tuple[sp.Expr, bool], ...]
Place = tuple[sp.Basic, Path]
# Whether a line must wait until its branch is taken; or None, where every branch is computed whatever is done.
Laziness = Callable[[sp.Expr], bool] | None


def scheduled(outputs: list[sp.Expr], lazy: Laziness) -> tuple[list[Line], list[sp.Expr]]:
    """The lines, and the outputs in their names.

    A line that only a branch needs is computed only where that branch is taken, if it is `lazy`: slow, or undefined
    elsewhere.

    >>> a, b = sp.symbols("a b")
    >>> scheduled([nodes.Cases(a, 0, sp.log(a) + sp.sin(sp.log(a)))], lambda line: True)
    ([(_, Cases(a, 0, log(a)))], [Cases(a, 0, _ + sin(_))])
    """
    schedule = _Schedule(outputs, lazy)
    return schedule.lines, [schedule.visit(output, ()) for output in outputs]


def _is_multiplied(part: sp.Basic) -> bool:
    return bool(part.is_Pow and part.exp.is_Integer and 1 < abs(part.exp) <= _MULTIPLIED_POWER)


def _children(part: sp.Basic, path: Path) -> Iterator[Place]:
    if isinstance(part, nodes.Cases):
        gap, below, otherwise = part.args
        yield gap, path
        yield below, (*path, (gap, True))
        yield otherwise, (*path, (gap, False))
    elif _is_multiplied(part):
        n = abs(part.exp)
        for half in (n // 2, n - n // 2) if part.exp > 0 else (n,):
            yield part.base if half == 1 else sp.Pow(part.base, half, evaluate=False), path
    else:
        yield from ((arg, path) for arg in part.args)


class _Schedule:
    def __init__(self, outputs: list[sp.Expr], lazy: Laziness) -> None:
        self.outputs, self.lazy = outputs, lazy
        self.lines: list[Line] = []
        self.done: dict[Place, sp.Basic] = {}
        self.uses: Counter[Place] = Counter()
        # Outer branches come first, so that a part belongs to the outermost that needs it.
        level: list[Place] = [(output, ()) for output in outputs]
        while level:
            inner: list[Place] = []
            for part, path in level:
                place = self.place(part, path)
                self.uses[place] += 1
                for child in _children(*place) if self.uses[place] == 1 else ():
                    (inner if len(child[1]) > len(path) else level).append(child)
            level = inner

    def place(self, part: sp.Basic, path: Path) -> Place:
        if self.lazy is None:
            return part, ()
        outer = (path[:length] for length in range(len(path)))
        return part, next((shorter for shorter in outer if (part, shorter) in self.uses), path)

    def named(self, value: sp.Expr, path: Path, name: str = "") -> sp.Symbol:
        if self.lazy and self.lazy(value):
            for depth, (gap, negative) in reversed(list(enumerate(path))):
                branches = (value, 0) if negative else (0, value)
                value = nodes.Cases(self.gap(gap, path[:depth]), *branches)
        self.lines.append((sp.Dummy(name), value))
        return self.lines[-1][0]

    def gap(self, gap: sp.Expr, path: Path) -> sp.Basic:
        """A gap that lines are to test, and so is given a name unless it is trivial."""
        place, value = self.place(gap, path), self.visit(gap, path)
        if nodes.size(value) > 3:
            self.done[place] = self.named(value, place[1])
        return self.done.get(place, value)

    def visit(self, part: sp.Basic, path: Path) -> sp.Basic:
        if not part.args or isinstance(part, Name):
            return part
        place = self.place(part, path)
        if place not in self.done:
            value = self.rebuilt(*place)
            cheap = (part.is_Pow and part.exp == -1) or (part.is_Mul and len(part.args) == 2 and part.args[0] == -1)
            shared = self.uses[place] > 1 and not cheap
            long = nodes.size(value) > _LINE_SIZE and part not in self.outputs
            worth_a_name = value.args and (shared or long) and not isinstance(part, Vector)
            self.done[place] = self.named(value, place[1]) if worth_a_name else value
        return self.done[place]

    def rebuilt(self, part: sp.Basic, path: Path) -> sp.Basic:
        args = [self.visit(*child) for child in _children(part, path)]
        if isinstance(part, nodes.Cases):  # a branch may have named the gap meanwhile
            return nodes.Cases(self.visit(part.args[0], path), *args[1:])
        if _is_multiplied(part):
            if part.exp < 0:
                return sp.Pow(args[0], -1, evaluate=False)
            name = f"{part.base.name}_pow{part.exp}" if part.base.is_Symbol and part.base.name else ""
            return self.named(sp.Mul(*args, evaluate=False), path, name)
        if part.is_Add or part.is_Mul:
            while len(args) > 2 and sum(map(nodes.size, args)) > 2 * _LINE_SIZE:
                cut = next(n for n in range(2, len(args) + 1) if sum(map(nodes.size, args[:n])) > _LINE_SIZE)
                args = [*args[cut:], self.named(part.func(*args[:cut], evaluate=False), path)]
        return as_it_stands(part, args)


def as_it_stands(part: sp.Basic, args: list[sp.Basic]) -> sp.Basic:
    """The node with these arguments, and no rearranging: the order of operations is part of the plan."""
    return part.func(*args) if isinstance(part, nodes.Node) else part.func(*args, evaluate=False)
