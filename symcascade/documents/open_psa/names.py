"""What a file defines, and which definition a name refers to."""

from __future__ import annotations

from symcascade.documents.open_psa.elements import Element

EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_INSTEAD = {
    "include": "put the model in one file",
    "define-event-tree": "only fault trees are read",
    "define-initiating-event": "only fault trees are read",
}


class Names:
    """Definitions of one kind. Each is found by its path, and a public one by its bare name too."""

    def __init__(self) -> None:
        self.by_path: dict[str, Element] = {}
        self.public: dict[str, Element] = {}
        self.titles: dict[Element, str] = {}  # a name that is the definition's alone

    def add(self, definition: Element, is_public: bool) -> None:
        name = definition["name"]
        path = ".".join((*definition.place, name))
        for table, key in ((self.by_path, path), (self.public, name))[: 1 + is_public]:
            if (other := table.setdefault(key, definition)) is not definition:
                definition.refuse(f"'{name}' is defined twice, first on line {other.line}")
        self.titles[definition] = name if is_public else path

    def find(self, name: str, place: tuple[str, ...] = ()) -> Element | None:
        """The nearest definition, from a container outwards."""
        for depth in reversed(range(len(place) + 1)):
            if found := self.by_path.get(".".join((*place[:depth], name))):
                return found
        return self.public.get(name)


class Definitions:
    """`groups` has the common-cause group of each event that is in one."""

    def __init__(self, root: Element) -> None:
        if root.tag != "opsa-mef":
            root.refuse(f"an Open-PSA file starts with <opsa-mef>, and this one with <{root.tag}>")
        self.events, self.parameters = Names(), Names()
        self.groups: dict[Element, Element] = {}
        groups, waiting = [], [(child, True) for child in reversed(root.children)]
        while waiting:
            element, is_public = waiting.pop()
            role = element.attributes.get("role", "public" if is_public else "private").strip()
            if role not in ("public", "private"):
                element.refuse(f"a role is public or private, not '{role}'")
            is_public = role == "public"
            if element.tag in _CONTAINERS:
                waiting += [(child, is_public) for child in reversed(element.children)]
            elif element.tag in EVENTS:
                self.events.add(element, is_public)
            elif element.tag == "define-parameter":
                self.parameters.add(element, is_public)
            elif element.tag == "define-CCF-group":
                groups.append((element, is_public))
            else:
                element.unsupported(_INSTEAD.get(element.tag, ""))
        for group, is_public in groups:
            self._add_members(group, is_public)

    def _add_members(self, group: Element, is_public: bool) -> None:
        if group["model"] != "beta-factor":
            group.refuse(f"the common-cause model '{group['model']}' is not supported; only beta-factor is")
        for member in part_of(group, "members").holding(1):
            if member.tag != "basic-event":
                member.unsupported("the members of a group are basic events")
            event = self.events.find(member["name"], member.place)
            if event is None:
                event = self.declared(member, is_public)
            if event.tag != "define-basic-event" or event.children or event in self.groups:
                member.refuse(f"'{member['name']}' has its probability from this group, and from line {event.line} too")
            self.groups[event] = group

    def declared(self, mention: Element, is_public: bool = True) -> Element:
        """A basic event need not be declared, so its first mention does that."""
        event = Element("define-basic-event", {"name": mention["name"]}, mention.line, mention.place)
        self.events.add(event, is_public)
        return event


def part_of(group: Element, *tags: str) -> Element:
    """The one part of a common-cause group that has one of these tags."""
    for child in group.children:
        if child.tag not in ("members", "distribution", "factor", "factors"):
            child.unsupported()
    found = [child for child in group.children if child.tag in tags]
    if len(found) != 1:
        group.refuse(f"the group '{group['name']}' must have one <{tags[0]}>, and has {len(found)}")
    return found[0]
