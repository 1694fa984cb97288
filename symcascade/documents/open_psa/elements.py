"""XML as elements that know their lines, and the walk that evaluates them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn
from xml.parsers import expat

from symcascade.core.errors import InputError

# These document a model, and say nothing of its logic or its numbers.
_REMARKS = ("label", "attributes")
_OWN_ENTITY = re.compile(r"&(?!(?:lt|gt|amp|quot|apos);)([^\s#;&<]+);")
_SHOWN_IN_A_CYCLE = 8


@dataclass(eq=False, slots=True)
class Element:
    """`place` names the fault tree and the components that it is within."""

    tag: str
    attributes: dict[str, str]
    line: int
    place: tuple[str, ...]
    children: list[Element] = field(default_factory=list)

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"line {self.line}: {cause}")

    def unsupported(self, instead: str = "") -> NoReturn:
        self.refuse(f"<{self.tag}> is not supported here{'; ' if instead else ''}{instead}")

    def __getitem__(self, attribute: str) -> str:
        return self.attributes.get(attribute, "").strip() or self.refuse(f"<{self.tag}> needs a '{attribute}'")

    def holding(self, least: int, most: int | None = None) -> list[Element]:
        """Its children, of which there must be so many."""
        count = len(self.children)
        if count < least or (most is not None and count > most):
            wanted = f"{least} or more" if most is None else least if least == most else f"at most {most}"
            self.refuse(f"<{self.tag}> holds {count} element{'s' * (count != 1)}, and must hold {wanted}")
        return self.children

    def whole_number(self, attribute: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,9}", text := self[attribute]):
            self.refuse(f"the '{attribute}' of <{self.tag}> must be a whole number, not '{text}'")
        return int(text)

    def truth(self) -> bool:
        if (text := self["value"]) not in ("true", "false"):
            self.refuse(f"the value of <{self.tag}> must be true or false, not '{text}'")
        return text == "true"


def parsed(text: str) -> Element:
    """The root element. No entity is expanded, and nothing outside the text is opened.

    >>> [child.tag for child in parsed("<and><label>Both</label><gate name='a'/></and>").children]
    ['gate']
    """
    parser, path = expat.ParserCreate(), [Element("", {}, 0, ())]

    def start(tag: str, attributes: dict[str, str]) -> None:
        parent = path[-1]
        is_inside = parent.tag in ("define-fault-tree", "define-component")
        place = (*parent.place, parent["name"]) if is_inside else parent.place
        path.append(Element(tag, attributes, parser.CurrentLineNumber, place))
        if tag not in _REMARKS:
            parent.children.append(path[-1])

    def stray(words: str) -> None:
        if not words.isspace() and not any(element.tag in _REMARKS for element in path):
            path[-1].refuse(f"<{path[-1].tag}> holds the text '{words.strip()[:20]}', where only elements may be")

    def entity(name: str, *_: Any) -> NoReturn:
        raise InputError(f"line {parser.CurrentLineNumber}: the entity '{name}' is not supported; write out its text")

    def document_type(name: str, outside: str | None, *_: Any) -> None:
        # With a definition in another file, the parser would drop an entity from an attribute in silence.
        if outside and (used := _OWN_ENTITY.search(re.sub(r"(?s)<!--.*?(-->|$)", "", text))):
            entity(used[1])

    parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: path.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = stray, document_type
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        # The text is decoded already, and editors leave blank lines before its declaration.
        parser.Parse(re.sub(r"\A(\s*)<\?xml\s[^>\n]*\?>", r"\1", text), True)
    except expat.ExpatError as error:
        raise InputError(f"line {error.lineno}: this is not well-formed XML: {expat.ErrorString(error.code)}") from None
    return path[0].children[0] if path[0].children else path[0]


def evaluate(
    roots: Iterable[Element],
    inputs_of: Callable[[Element], Sequence[Element]],
    value_of: Callable[[Element, list[Any]], Any],
    known: dict[Element, Any],
) -> None:
    """Make the value of each element known, after those of its inputs. Trees are deep, so nothing recurses."""
    for root in roots:
        path = {} if root in known else {root: (inputs := inputs_of(root), iter(inputs))}
        while path:
            element, (inputs, waiting) = next(reversed(path.items()))
            following = next((other for other in waiting if other not in known), None)
            if following is None:
                known[element] = value_of(element, [known[other] for other in inputs])
                path.popitem()
            elif following in path:
                _refuse_cycle(list(path)[list(path).index(following) :])
            else:
                path[following] = (inputs := inputs_of(following), iter(inputs))


def _refuse_cycle(cycle: list[Element]) -> NoReturn:
    defined = [element for element in cycle if element.tag.startswith("define-")]
    names = [element["name"] for element in defined]
    shown = names if len(names) <= _SHOWN_IN_A_CYCLE else [*names[:_SHOWN_IN_A_CYCLE], "..."]
    defined[0].refuse(f"the definitions form a cycle: {' -> '.join([*shown, names[0]])}")
