"""Letters for what a derivation introduces, so that none has two meanings."""

from __future__ import annotations

import re
from itertools import chain
from string import ascii_letters

from symcascade.core.families import stem
from symcascade.result import Result


class Letters:
    def __init__(self, result: Result) -> None:
        left = re.sub(r"\\mathrm\{.*?\}|\\[a-zA-Z]+", "", result.label.template) if result.label else ""
        self.taken = {stem(name) for name in result.scope.names} | set(left) | set("de")

    def new(self, preferred: str) -> str:
        """The first of these that is free, or else any that is."""
        alike = (letter for letter in reversed(ascii_letters) if letter.isupper() == preferred[0].isupper())
        letter = next(
            letter for letter in chain(preferred, alike, ascii_letters, preferred) if letter not in self.taken
        )
        self.taken.add(letter)
        return letter
