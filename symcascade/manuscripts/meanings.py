"""What a chain comes to, and the meaning that this gives to the names at its head."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from symcascade.expressions import nodes
from symcascade.expressions.unsolved import is_closed
from symcascade.manuscripts.laws import Law, Use, use_of
from symcascade.manuscripts.names import Definition, Expansion, key_of
from symcascade.manuscripts.setting import Setting
from symcascade.manuscripts.usage import is_an_equation, parameters_of
from symcascade.notation.pasted.pending import Call


@dataclass
class Meaning:
    """`forms` are the members that were found to equal the `names`, and `printed` is the author's last word.

    `error` says where an error starts that makes those differ, and `doubt` why nothing may be refuted by them.
    """

    names: list[sp.Expr] = field(default_factory=list)
    forms: list[sp.Expr] = field(default_factory=list)
    printed: sp.Expr | None = None
    error: str = ""
    doubt: str = ""

    @property
    def value(self) -> sp.Expr | None:
        """The first form that needs no more work, since later ones may be rounded."""
        done = (form for form in self.forms if is_closed(form) and not nodes.parts(form, (Call, nodes.Binder)))
        return next(done, self.forms[-1] if self.forms else self.printed)

    def define(self, setting: Setting) -> None:
        context, value = setting.context, self.value
        for name in self.names:
            if value is None or name in nodes.parts(value, Call | sp.Symbol):
                context.lose(name)
            elif not is_an_equation(name, context.in_its_variables(name, value)):
                self._define(name, value, setting)

    def _define(self, name: sp.Expr, value: sp.Expr, setting: Setting) -> None:
        context, links = setting.context, setting.chain.links
        if not self.forms and not all(call.is_quantity for call in nodes.parts(value, Call)):
            context.lose(name)  # R(t) = R_1(t) R_2(t) may start a law of which nothing can be worked out
        origin, use = str(setting.place(links[0])), use_of(name, context.passage.words)
        law = context.law_for(use) if use else None
        is_of_law = use is not None and law is not None and law.last == setting.number
        definition = Definition(
            key_of(name),
            context.in_its_variables(name, value),
            context.in_its_variables(name, value if self.printed is None else self.printed),
            origin,
            parameters_of(name) or (),
            setting.conditions,
            self.error,
            self.doubt,
            words=f"{context.words} {context.passage.after}",
            made_from=frozenset(c.name for k in links[1:] if k.member for c in nodes.parts(k.member.expr, Call)),
            outside=law.outside(use.role) if law and use and is_of_law else None,
        )
        if law and use and is_of_law:
            self._tell(law, use, definition, setting)
        context.define(definition)

    def _tell(self, law: Law, use: Use, definition: Definition, setting: Setting) -> None:
        """The law gains the closed form that the chain has reached, or a rival if the chain went wrong."""
        try:
            value, printed = map(Expansion(setting.context.lookup), (definition.value, definition.printed))
        except (ValueError, ArithmeticError):
            return
        if self.error and printed != value and not nodes.parts(printed, Call):
            law.add_rival(use, printed, definition.origin, self.error)
        if not self.doubt and not nodes.parts(value, Call):
            law.adopt(use, value)
