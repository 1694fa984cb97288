"""From text to tokens. The lexer knows the model's symbols, so it can tell `rho k` from a function or a typo."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from typing import Any, NoReturn

from symcascade.core.names import GREEK_NAMES, canonical
from symcascade.notation.functions import FUNCTIONS
from symcascade.notation.pasted import ornaments, spelling
from symcascade.notation.pasted.tokens import Token, refuse


class Lexer:
    """`names` are the symbols that may appear. In a `manuscript` any may, and the text is always LaTeX."""

    def __init__(self, text: str, names: Collection[str], manuscript: bool = False) -> None:
        self.source, self.names, self.manuscript = text, set(names), manuscript
        if "(" in text and not manuscript:
            self.names |= {canonical(name) for name in re.findall(r",\s*([^\W\d]\w*)\s*,", text)}
        self.bases = {name.split("_")[0] for name in self.names}
        self.tex = manuscript or bool(re.search(r"\\[a-zA-Z]", text))
        for position, c in enumerate("" if manuscript else text):
            if c not in spelling.ESCAPES:
                continue
            command, letter = re.findall("[a-zA-Z]*", text[position + 1 : position + 20])[0], spelling.ESCAPES[c]
            if c in "\f\b\a\v" or (command and spelling.is_command(letter + command) and command not in self.bases):
                hint = 'write the LaTeX in a raw string, r"...", or in a file between single quotes'
                self.fail(f"a control character stands for the backslash of \\{letter}{command}; {hint}", position)
        # p^k_1 is p_1^k. The lengths are the same, so positions still point at the source.
        self.text = re.sub(r"(?<=[^\W\d_])(\^(?:\{[^{}]*\}|\w))(_(?:\{[^{}]*\}|\w))", self._swapped, text)

    def _swapped(self, scripts: re.Match[str]) -> str:
        one_name = not self.tex and canonical(scripts[0][1:]) in self.names  # plain x^a_1
        return scripts[0] if one_name else scripts[2] + scripts[1]

    def fail(self, message: str, position: int) -> NoReturn:
        refuse(message, self.source, position)

    def tokens(self, start: int = 0, end: int | None = None) -> list[Token]:
        end = len(self.text) if end is None else end
        found: list[Token] = []
        while start < end:
            if skipped := spelling.IGNORED.match(self.text, start, end):
                start = skipped.end()
            else:
                start = self._next(found, start, end)
        return found

    def _next(self, found: list[Token], at: int, end: int) -> int:
        text, c = self.text, self.text[at]

        def emit(kind: str, value: str, until: int, **more: Any) -> int:
            found.append(Token(kind, value, at, until, **more))
            return until

        if self.tex and c == "%" and not text[:at].rstrip(" ")[-1:].isdigit():
            return end if (line := text.find("\n", at, end)) < 0 else line  # a comment
        for pattern, doubt in spelling.PASTED_BADLY if not self.tex else ():
            if pattern.match(text, at, end) and not (c == "e" and "e" in self.names):
                self.fail(doubt, at)
        if upright := spelling.UPRIGHT_D.match(text, at, end):
            return emit("NAME", "d", upright.end(), note="differential")
        if c == "\\" and (after := self._environment(found, at, end)):
            return after
        if after := ornaments.read(self, found, at, end):
            return after
        if number := spelling.NUMERAL.match(text, at, end):
            return self._number(found, number)
        if c in spelling.RAISED or unicodedata.name(c, "").startswith("VULGAR"):
            run = re.match(f"[{spelling.RAISED}]+|.", text[at:end])[0]  # type: ignore[index]
            inner = Lexer(unicodedata.normalize("NFKC", run), self.names).tokens()
            if c in spelling.RAISED:
                found.append(Token("POWER", "^", at, at))
            elif found and found[-1].kind == "NUMBER" and found[-1].text.isdigit() and not ornaments.is_operand(found):
                inner = [found.pop(), Token("SIGN", "+", at, at), *inner]  # 1½
            found += [Token("OPEN", "(", at, at), *(Token(t.kind, t.text, at, at) for t in inner)]
            return emit("_CLOSE", "(", at + len(run))
        if bar := spelling.SIDED_BAR.match(text, at, end):
            if bar[1] == "left" or bar[1].endswith("l"):
                return emit("OPEN", "abs", bar.end(), note="plain")
            return emit("_CLOSE" if bar[1].endswith(("t", "r")) else "BAR", "abs", bar.end())
        if font := spelling.FONT.match(text, at, end):
            return self._styled(found, font, end)
        if c.isalpha() or c == "_":
            return self._word(found, at, end)
        piece = spelling.PIECE.match(text, at, end)[0]  # type: ignore[index]
        after = at + len(piece)
        if piece.startswith("\\\\"):
            return emit("_ROW", "cases", after)
        if piece.endswith("cases}"):
            return emit("CASES" if piece.startswith("\\begin") else "_CLOSE", "cases", after)
        if piece in spelling.SIGNS:
            emit(*spelling.SIGNS[piece], after)
            found[-1].note = piece if found[-1].text == "to" else None
            return self.limits(found[-1], end) if found[-1].kind in ("BIG", "INTEGRAL", "ROOT") else after
        if piece[0] == "\\" and (spelling.is_command(piece[1:]) or piece in (r"\ell", r"\Pr")):
            return self._named(found, canonical(piece), at, after, end, command=True)
        if piece[0] == "\\":
            return emit("UNKNOWN", f"unknown command {piece}", after)
        return emit("UNKNOWN", f"unexpected character {piece!r}", after)

    def _environment(self, found: list[Token], at: int, end: int) -> int | None:
        """A column of two entries in round brackets is a binomial coefficient, and an array after a brace is cases."""
        matrix = spelling.MATRIX.match(self.text, at, end)
        if not matrix:
            return None
        inner, before = self.tokens(*matrix.span(2)), found[-1].text if found and found[-1].kind == "OPEN" else ""
        rows = [i for i, token in enumerate(inner) if token.kind in ("_ROW", "_COLUMN")]

        def mark(kind: str, text: str) -> Token:
            return Token(kind, text, at, at)

        if self.manuscript and before != "⦃" and re.search(r"\\hline|^[^}]*\}\{[^}]*\|", matrix[0]):
            self.fail("it is a table", at)
        if len(rows) == 1 and inner[rows[0]].kind == "_ROW" and (matrix[1] == "pmatrix" or before == "("):
            inner[rows[0]] = mark("OVER", "binom")
            found += [mark("OPEN", "("), *inner, mark("_CLOSE", "(")]
        elif before == "⦃" and matrix[1] in ("array", "matrix"):
            found[-1:] = [mark("CASES", "cases"), *inner, mark("_CLOSE", "cases")]
        elif (
            matrix[1] == "array"
            and not any(token.kind == "OPEN" for token in found[-1:])
            and (not found or self.manuscript)
        ):
            found += inner  # it only aligns the whole claim
        else:
            self.fail("a matrix is not read here; use brackets, or \\binom", at)
        return matrix.end()

    def _number(self, found: list[Token], number: re.Match[str]) -> int:
        at, digits = number.start(), number[0].replace("−", "-")
        kinds = [token.kind for token in found[-2:]]
        if kinds[-1:] == ["BINARY"] or (kinds[:1] == ["BINARY"] and kinds[-1] in ("NUMBER", "NAME")):
            digits = digits[0] if digits[0] != "." else digits  # \frac12
        elif self.tex and kinds[-1:] == ["POWER"] and len(digits) > 1:
            self.fail(f"LaTeX raises only the first digit here; write ^{{{digits}}} or ^{{{digits[0]}}}", at)
        found.append(Token("NUMBER", digits, at, at + len(digits)))
        return at + len(digits)

    def _styled(self, found: list[Token], font: re.Match[str], end: int) -> int:
        word, at, after = (font[1] or font[2] or "").strip(), font.start(), font.end()
        command = re.findall("[a-z]+", font[0])[0]
        is_text = "text" in command or "box" in command
        if command == "operatorname" and word in spelling.BIG_WORDS and "*" in font[0][:15]:
            found.append(Token("BIG", spelling.BIG_WORDS[word], at, after))
            return self.limits(found[-1], end)
        if command == "operatorname" and word in spelling.OPERATORS and not self.manuscript:
            return self._function(found, spelling.OPERATORS[word], at, after, end)
        if is_text and "$" in word:  # \text{if $x > 0$}
            for number, part in enumerate(re.compile(r"([^$]*)\$?").finditer(self.text, *font.span(1))):
                found += self.tokens(*part.span(1)) if number % 2 else self._words(part[1], *part.span(1))
        elif word.strip(",.: ").lower() in spelling.WORDS or not word.strip(",. "):
            found += self._words(word, at, after)
        elif word == "d" and command != "mathit":
            found.append(Token("NAME", "d", at, after, note="differential"))
        elif self.manuscript and command in ("mathbf", "boldsymbol", "bm") and word not in ("E", "P", "Var"):
            found.append(Token("UNKNOWN", "it holds a vector or a matrix", at, after))
        elif word == "1" and command in ("mathbb", "mathbf", "boldsymbol", "bm"):
            found.append(Token("UNKNOWN", "an indicator function is not read", at, after))
        elif re.fullmatch(r"\\?[^\W\d_][^\W_]*", word) and "intertext" not in command:
            script = "cal" if self.manuscript and command in ("mathcal", "mathscr") else ""
            after = self._named(found, canonical(word) + script, at, after, end)
            found[-1].upright = is_text or command in ("mathrm", "mathbb", "operatorname")
            if self.manuscript and len(word) > 1 and found[-1].kind == "NAME" and word[0] != "\\":
                found[-1].note = "word"
        elif is_text or " " in word:
            found += self._words(word, at, after)
        elif font[1]:
            found += self.tokens(*font.span(1))
        return after

    def _words(self, words: str, at: int, after: int) -> list[Token]:
        phrase = " ".join(words.strip(",.:; ").lower().split())
        if not phrase:
            return [Token("_COMMA", ",", at, after)] if self.manuscript and words.strip() else []
        return [Token(spelling.WORDS.get(phrase, "WORDS"), phrase, at, after)]

    def _word(self, found: list[Token], at: int, end: int) -> int:
        """A run of letters: a function, a symbol, or several symbols side by side."""
        whole = re.compile(f"[^\\W{spelling.RAISED}]+").match(self.text, at, end)
        run = re.compile(f"[^\\W\\d_{spelling.RAISED}{spelling.LOWERED}]+").match(self.text, at, end)
        if not whole or not run:
            found.append(Token("UNKNOWN", "a subscript follows nothing that can take one", at, at + 1))
            return at + 1
        if whole[0] in spelling.WORDS and whole[0] not in self.names:
            found.append(Token(spelling.WORDS[whole[0]], whole[0], at, whole.end()))
            return whole.end()
        if self.manuscript:
            return self._letters(found, run, end)
        stem = re.match(r"[^_]+", whole[0])[0]  # type: ignore[index]
        for word in (whole[0], stem):
            name = canonical(word)
            if name in self.bases or ((name in FUNCTIONS or name in spelling.ALIASES) and name not in self.names):
                return self._named(found, name, at, at + len(word), end)
        # p1 stands for p_1, where there is no p to raise or multiply.
        numbered = f"{canonical(run[0])}_{whole[0][len(run[0]) :]}"
        if numbered[-1].isdigit() and numbered in self.names and canonical(run[0]) not in self.names:
            found.append(Token("NAME", numbered, at, whole.end()))
            return whole.end()
        longer = self.bases | GREEK_NAMES | {"oo", "exp", "ln", "log", "sqrt", "sin", "cos"}
        word = next((w for n in range(min(len(run[0]), 40), 1, -1) if canonical(w := run[0][:n]) in longer), run[0][0])
        until = self._named(found, canonical(word), at, at + len(word), end)
        if found[-1].kind == "NAME":
            earlier = (
                found[-2] if len(found) > 1 and found[-2].end == at and isinstance(found[-2].note, tuple) else None
            )
            found[-1].note = earlier.note if earlier and not earlier.below else (run[0], at)
        return until

    def _letters(self, found: list[Token], run: re.Match[str], end: int) -> int:
        """With no model to name the symbols, a run of letters is a product unless it looks like a word."""
        letters, at = run[0], run.start()
        function = next((letters[:n] for n in (6, 4, 3, 2) if letters[:n] in spelling.ELEMENTARY), "")
        is_product = re.search(r"(d[s-z]|exp|ln|log)$", letters) or self.text[run.end() : run.end() + 1] == "^"
        is_long = len(letters) >= (3 if letters.isupper() else 4) and letters.isascii() and not is_product
        is_word = letters in spelling.SHORT_WORDS or (is_long and len(function) < len(letters) - 1)
        word = letters if is_word else function or letters[0]
        after = self._named(found, canonical(word), at, at + len(word), end)
        if is_word:
            found[-1].note = "word"
        return after

    def _named(self, found: list[Token], name: str, at: int, after: int, end: int, command: bool = False) -> int:
        if name in spelling.BIG_LETTERS and spelling.RUNNING_INDEX.match(self.text, after, end):
            found.append(Token("BIG", spelling.BIG_LETTERS[name], at, after))
            return self.limits(found[-1], end)
        if self._is_function(name, after, is_letter=command or not self.text[at].isascii()):
            return self._function(found, spelling.ALIASES.get(name, name), at, after, end)
        found.append(Token("NAME", name, at, after))
        return self.scripts(found[-1], end)

    def _is_function(self, name: str, after: int, is_letter: bool) -> bool:
        if self.manuscript:
            return name in spelling.ELEMENTARY
        if name in self.names or (name in self.bases and self.text[after : after + 1] == "_"):
            return False
        if name in ("gamma", "beta", "zeta"):  # γ(a, x) and ζ(s) are left to the conventions
            called = re.match(r"\s*(\\[,!]|\\left|\\[bB]igg?l?|\s)*[(\[]", self.text[after : after + 30]) is not None
            return called and not (is_letter and name != "beta")
        return name in FUNCTIONS or name in spelling.ALIASES

    def scripts(self, token: Token, end: int) -> int:
        """Attach the accents, primes, stars and subscripts that follow a name, in any order."""
        while True:
            before = token.end
            token.end = ornaments.marks(token, self.text, end)
            token.end = self._subscripts(token, end)
            if token.end == before:
                return before

    def _function(self, found: list[Token], name: str, at: int, after: int, end: int) -> int:
        found.append(Token("FUNCTION", name, at, after))
        return self.limits(found[-1], end)

    def _subscripts(self, token: Token, end: int) -> int:
        text, at = self.text, token.end
        if lowered := re.compile(f"[{spelling.LOWERED}]+(?:,[{spelling.LOWERED}]+)*").match(text, at, end):
            parts = unicodedata.normalize("NFKC", lowered[0]).split(",")
            token.below = [[Token("NUMBER" if part.isdigit() else "NAME", part, at, at)] for part in parts]
            return lowered.end()
        if plain := re.compile(r"(?:_[^\W_]+)+").match(text, at, end):
            for length in range(len(plain[0]), 1, -1):
                cut = text[at + length : at + length + 1]
                if (name := canonical(token.text + plain[0][:length])) in self.names and not (
                    cut.isdigit() or cut == "_"
                ):
                    token.text, token.note = name, "whole"
                    return at + length
        while mark := re.compile(r"\s*_").match(text, at, end):
            inner, at = self.argument(mark.end(), end)
            token.below.append([])
            for part in inner:
                if part.kind == "_COMMA":
                    token.below.append([])
                else:
                    token.below[-1].append(part)
        return at

    def argument(self, at: int, end: int) -> tuple[list[Token], int]:
        """The tokens of one group, or one token, as after _ or ^."""
        while at < end and self.text[at].isspace():
            at += 1
        openings = "{" if self.tex else "{("
        if self.text[at - 4 : at] == "sqrt":  # the index of a \sqrt
            openings = "{["
        if at < end and self.text[at] in openings:
            opening, depth = self.text[at], 0
            closing = {"{": "}", "(": ")", "[": "]"}[opening]
            for brace in re.compile(r"\\.|[][(){}]").finditer(self.text, at, end):
                depth += {opening: 1, closing: -1}.get(brace[0], 0)
                if not depth:
                    return self.tokens(at + 1, brace.start()), brace.end()
            self.fail("this bracket is never closed", at)
        digits = "[0-9]" if self.manuscript else "[0-9]+"  # TeX takes one, as in \int_0^12x\,dx
        single = re.compile(rf"\\[a-zA-Z]+|{digits}|oo|.")
        one = spelling.FONT.match(self.text, at, end) or single.match(self.text, at, end)
        if not one:
            self.fail("a subscript or limit is missing", at)
        return self.tokens(at, one.end()), one.end()

    def limits(self, token: Token, end: int) -> int:
        """Attach what stands below and above an operator or a function, or the index of a root."""
        at = token.end
        if token.kind == "ROOT":
            if self.text[at - 1 : at + 1] == "t[":  # as in \sqrt[3]
                token.above, at = self.argument(at, end)
            return at
        while mark := re.compile(r"\s*(?:\\(?:no)?limits\s*)?([_^])").match(self.text, at, end):
            inner, at = self.argument(mark.end(), end)
            if mark[1] == "_":
                token.below = inner
            else:
                token.above = inner
        token.end = at
        return at
