"""Reliability block diagrams. Each part is drawn from its left terminal, at 0, to its right one, on the same level."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from symcascade.documents.drawing import canvas
from symcascade.models.systems.drawing import Block, Group, Kind, Omitted, Part

# In points: the type, the wire on each side of a part, the gap between branches, and the width of a switch.
_TYPE, _LEAD, _GAP, _SWITCH = 9, 8, 8, 24


@dataclass(frozen=True)
class Mark:
    """Text in a "box", in a "circle", or bare."""

    centre: complex
    room: complex
    text: str
    shape: str = ""


@dataclass(frozen=True)
class Sketch:
    width: float
    wires: list[list[complex]] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    arrows: list[list[complex]] = field(default_factory=list)

    @property
    def corners(self) -> list[complex]:
        boxes = [mark.centre + side * mark.room / 2 for mark in self.marks for side in (-1, 1)]
        return [0, self.width, *boxes, *(place for wire in self.wires for place in wire)]

    def add(self, other: Sketch, at: complex) -> None:
        self.wires.extend([place + at for place in wire] for wire in other.wires)
        self.arrows.extend([place + at for place in arrow] for arrow in other.arrows)
        self.marks.extend(replace(mark, centre=mark.centre + at) for mark in other.marks)


def block_diagram(part: Part, title: str) -> canvas.Drawing:
    def draw(figure: Any) -> None:
        from matplotlib.patches import Ellipse, Rectangle

        sketch = _in_series([sketched(part)])
        axes = canvas.sheet(figure, sketch.corners, title)
        for wire in sketch.wires:
            axes.plot([z.real for z in wire], [z.imag for z in wire], color="black", linewidth=0.8, zorder=1)
        axes.plot([0, sketch.width], [0, 0], "o", color="black", markersize=3)
        for tail, head in sketch.arrows:
            style = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (head.real, head.imag), (tail.real, tail.imag), arrowprops=style, fontsize=8)
        outline: dict[str, Any] = {"facecolor": "white", "edgecolor": "black", "linewidth": 0.8, "zorder": 2}
        for mark in sketch.marks:
            x, y, wide, high = mark.centre.real, mark.centre.imag, mark.room.real, mark.room.imag
            if mark.shape == "box":
                axes.add_artist(Rectangle((x - wide / 2, y - high / 2), wide, high, **outline))
            elif mark.shape == "circle":
                axes.add_artist(Ellipse((x, y), wide, high, **outline))
            axes.text(x, y, mark.text, ha="center", va="center", fontsize=_TYPE)

    return draw


def text_of(block: Block) -> str:
    lines = [canvas.label(block.name), canvas.formula(block.tex) if block.tex else ""]
    return "\n".join(filter(None, lines))


def _room(text: str) -> complex:
    return complex(*canvas.size(text, _TYPE))


def sketched(part: Part) -> Sketch:
    if isinstance(part, Omitted):
        text = f"{canvas.formula(part.count_tex)} in all"
        return Sketch(_room(text).real + 6, marks=[Mark(_room(text).real / 2 + 3, _room(text), text)])
    if isinstance(part, Block):
        room = _room(text := text_of(part)) + 10 + 8j
        room = complex(max(room.real, 28), room.imag)
        return Sketch(room.real, marks=[Mark(room.real / 2, room, text, "box")])
    if part.kind is Kind.SERIES:
        return _in_series([_spaced(member) for member in part.members])
    return _side_by_side(part)


def _spaced(member: Part) -> Sketch:
    """In a series, the copies that are left out are dots, with their number above."""
    sketch = sketched(member)
    if not isinstance(member, Omitted):
        return sketch
    (count,) = sketch.marks
    return Sketch(sketch.width, marks=[replace(count, centre=count.centre + 10j), replace(count, text=r"$\cdots$")])


def _in_series(members: list[Sketch]) -> Sketch:
    whole, x = Sketch(sum(member.width + _LEAD for member in members) + _LEAD), 0.0
    for member in members:
        whole.wires.append([x, x + _LEAD])
        whole.add(member, x + _LEAD)
        x += _LEAD + member.width
    whole.wires.append([x, x + _LEAD])
    return whole


def _side_by_side(group: Group) -> Sketch:
    """Branches that meet on a bar; at a voter, for k out of n; and that start from a switch, for standby."""
    members = [sketched(member) for member in group.members]
    note = canvas.formula(group.note) if group.note else ""
    is_standby, is_voted = group.kind is Kind.STANDBY, group.kind is Kind.VOTE
    left = max(_SWITCH, _room(note).real + 6) if is_standby else 0
    right = left + max(member.width for member in members) + 2 * _LEAD
    voter = max(_room(note).real + 8, 22) if is_voted else 0
    whole, levels = Sketch(right + (_SWITCH + voter if is_voted else 0)), _levels(members)
    for part, member, y in zip(group.members, members, levels, strict=True):
        start = (left + right - member.width) / 2
        whole.add(member, start + y)
        if isinstance(part, Omitted):
            continue
        whole.wires.extend([[left + y, start + y], [start + member.width + y, right + y]])
        if is_voted:
            whole.wires.append([right + y, whole.width - voter / 2])
        if is_standby:
            whole.marks.append(Mark(left + y, 3 + 3j, "", "circle"))
    if is_standby:
        whole.arrows.append([0, left + levels[0]])
        whole.marks.append(Mark(left / 2 - 3 - 9j, _room(note), note))
    else:
        whole.wires.append([levels[0], levels[-1]])
    if is_voted:
        whole.marks.append(Mark(whole.width - voter / 2, complex(voter, min(voter, 28)), note, "circle"))
    else:
        whole.wires.append([right + levels[0], right + levels[-1]])
    return whole


def _levels(members: list[Sketch]) -> list[complex]:
    """The height of each branch, with the terminals midway between the first and the last."""
    levels, floor = [], 0.0
    for member in members:
        heights = [corner.imag for corner in member.corners]
        levels.append(floor - max(heights))
        floor = levels[-1] + min(heights) - _GAP
    return [1j * (level - (levels[0] + levels[-1]) / 2) for level in levels]
