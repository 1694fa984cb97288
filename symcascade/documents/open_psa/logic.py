"""The fault-tree layer: gates, house events and common causes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from symcascade.core.errors import InputError, located, suggestion
from symcascade.definitions.systems.trees import Basic, an_odd_number, occurring
from symcascade.documents.open_psa.elements import Element, evaluate, parsed
from symcascade.documents.open_psa.names import Definitions, part_of
from symcascade.documents.open_psa.quantities import Quantities
from symcascade.models.systems.trees import Cause, Tree
from symcascade.structures.boolean import FALSE, TRUE, Structure, negation

_MENTIONS = ("event", "gate", "basic-event", "house-event")
_SHOWN_TOPS = 8


def _constant(occurs: bool) -> Structure:
    return FALSE if occurs else TRUE


def _at_least(gate: Element, events: list[Structure]) -> Structure:
    if not 1 <= (least := gate.whole_number("min")) <= len(events):
        gate.refuse(f"<atleast> has {len(events)} inputs, so its min cannot be {least}")
    return occurring(least, events)


def _cardinality(gate: Element, events: list[Structure]) -> Structure:
    least, most = gate.whole_number("min"), gate.whole_number("max")
    if least > min(most, len(events)):
        gate.refuse(f"<cardinality> has {len(events)} inputs and a max of {most}, so its min cannot be {least}")
    return occurring(2, [occurring(least, events), negation(occurring(most + 1, events))])


def _equivalent(gate: Element, events: list[Structure]) -> Structure:
    """(a iff b) iff c, and so on: an even number of them have not occurred."""
    return an_odd_number(events) if len(events) % 2 else negation(an_odd_number(events))


# Each connective with its least and its greatest number of inputs.
_CONNECTIVES: dict[str, tuple[Callable[[Element, list[Structure]], Structure], int, int | None]] = {
    "and": (lambda gate, events: occurring(len(events), events), 1, None),
    "or": (lambda gate, events: occurring(1, events), 1, None),
    "not": (lambda gate, events: negation(events[0]), 1, 1),
    "nand": (lambda gate, events: negation(occurring(len(events), events)), 1, None),
    "nor": (lambda gate, events: negation(occurring(1, events)), 1, None),
    "xor": (lambda gate, events: an_odd_number(events), 1, None),
    "iff": (_equivalent, 1, None),
    "imply": (lambda gate, events: occurring(1, [negation(events[0]), events[1]]), 2, 2),
    "atleast": (_at_least, 1, None),
    "cardinality": (_cardinality, 1, None),
    "constant": (lambda gate, events: _constant(gate.truth()), 0, 0),
    "define-gate": (lambda gate, events: events[0], 1, 1),
}


def read_tree(text: str, file: str, top: Any = None) -> Tree:
    """The gate that no other uses, or the one that is named.

    >>> gate = "<define-gate name='top'><or><event name='a'/><event name='b'/></or></define-gate>"
    >>> read_tree(f"<opsa-mef><define-fault-tree name='T'>{gate}</define-fault-tree></opsa-mef>", "").minimal_cuts()
    [['a'], ['b']]
    """
    with located(file):
        reader = _Reader(Definitions(parsed(text)))
        gate = reader.top(top)
        logic, events = reader.logic[gate], reader.events_below(gate)
    titles = reader.defined.events.titles
    return Tree(file, logic, events, tuple({reader.logic[g].digest: titles[g] for g in reader.gates}.items()))


class _Reader:
    def __init__(self, defined: Definitions) -> None:
        self.defined, self.quantities = defined, Quantities(defined.parameters)
        self.gates = [event for event in defined.events.titles if event.tag == "define-gate"]
        self.logic: dict[Element, Structure] = {}
        self.inputs: dict[Element, list[Element]] = {}
        self._causes: dict[Element, str] = {}
        evaluate(self.gates, self._inputs, self._combined, self.logic)  # all of them, so that any cycle is found

    def top(self, name: Any) -> Element:
        titles = {self.defined.events.titles[gate]: gate for gate in self.gates}
        if name is not None:
            if not isinstance(name, str):
                raise InputError('the top gate is named in quotes, as in top="no cooling"')
            if (gate := titles.get(name) or self.defined.events.find(name)) not in self.gates or gate is None:
                raise InputError(f"there is no gate '{name}'.{suggestion(name, titles)}")
            return gate
        used = {event for inputs in self.inputs.values() for event in inputs}
        tops = [title for title, gate in titles.items() if gate not in used]
        if not tops:
            raise InputError("the file defines no gate")
        if len(tops) > 1:
            listed = ", ".join(tops[:_SHOWN_TOPS]) + ", ..." * (len(tops) > _SHOWN_TOPS)
            raise InputError(f'the file has {len(tops)} top gates: {listed}; choose one, as in top="{tops[0]}"')
        return titles[tops[0]]

    def events_below(self, top: Element) -> dict[str, Any]:
        """The basic events in the order of their first mention, each with what the file says of its probability."""
        events, seen, stack = dict[str, Any](), set(), [top]
        while stack:
            element = stack.pop()
            if element not in seen:
                seen.add(element)
                stack += reversed(self.inputs[element])
                if element.tag == "define-basic-event":
                    events |= self._quantified(element)
        return events

    def _inputs(self, element: Element) -> Sequence[Element]:
        if element.tag in ("define-basic-event", "define-house-event"):
            children = []
        elif element.tag in _CONNECTIVES:
            children = element.holding(*_CONNECTIVES[element.tag][1:])
        else:
            element.unsupported()
        self.inputs[element] = [self._meant(child) if child.tag in _MENTIONS else child for child in children]
        return self.inputs[element]

    def _meant(self, mention: Element) -> Element:
        """The definition of an event."""
        name, names = mention["name"], self.defined.events
        kind = mention.attributes.get("type", "event").strip() if mention.tag == "event" else mention.tag
        mention.holding(0, 0)
        found = names.find(name, mention.place)
        if found is None and kind in ("event", "basic-event") and "." not in name:
            return self.defined.declared(mention)
        if found is None:
            mention.refuse(f"the {kind.replace('-', ' ')} '{name}' is not defined.{suggestion(name, names.public)}")
        if kind != "event" and found.tag != f"define-{kind}":
            mention.refuse(f"'{name}' is used as a {kind}, but line {found.line} has it in <{found.tag}>")
        return found

    def _combined(self, element: Element, events: list[Structure]) -> Structure:
        if element.tag == "define-basic-event":
            alone, group = Basic((), self.defined.events.titles[element]), self.defined.groups.get(element)
            return alone if group is None else occurring(1, [alone, Basic((), self._cause(group))])
        if element.tag == "define-house-event":
            for value in element.holding(0, 1):
                if value.tag != "constant":
                    value.unsupported("a house event holds a <constant>")
            return _constant(any(value.truth() for value in element.children))
        return _CONNECTIVES[element.tag][0](element, events)

    def _cause(self, group: Element) -> str:
        """The event that fails a whole group has the group's name, unless that is taken."""
        if group not in self._causes:
            name = group["name"]
            while name in self.defined.events.public or name in self._causes.values():
                name += " (common cause)"
            self._causes[group] = name
        return self._causes[group]

    def _quantified(self, event: Element) -> dict[str, Any]:
        name, group = self.defined.events.titles[event], self.defined.groups.get(event)
        if group is None:
            given = event.holding(0, 1)
            return {name: self.quantities.of_event(given[0], f"'{name}'") if given else None}
        what, size = f"the group '{group['name']}'", len(part_of(group, "members").children)
        factor = part_of(group, "factor", "factors")
        factor = factor.holding(1, 1)[0] if factor.tag == "factors" else factor
        if "level" in factor.attributes and factor.whole_number("level") != size:
            factor.refuse(f"a beta factor is for all {size} members, so its level cannot be {factor['level']}")
        beta = self.quantities.share(factor.holding(1, 1)[0], f"the beta factor of {what}")
        whole = self.quantities.of_event(part_of(group, "distribution").holding(1, 1)[0], what)
        return {name: Cause(whole, beta, is_common=False), self._cause(group): Cause(whole, beta, is_common=True)}
