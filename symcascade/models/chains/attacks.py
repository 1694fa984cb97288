"""A hierarchy of components under repeated attacks, after Swathi and Uma Maheswari (2015)."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symcascade.core.errors import InputError
from symcascade.core.ranges import COUNT, NATURAL, NONNEGATIVE, PROBABILITY
from symcascade.core.scope import Scope, active, within_scope
from symcascade.definitions.attacks import AttackMatrix
from symcascade.definitions.general_attacks import FAMILIES, GeneralAttacks
from symcascade.expressions import nodes
from symcascade.formulas import Question
from symcascade.formulas.exact import Exact
from symcascade.models.chains.drawing import Graphed, StateGraph
from symcascade.models.chains.states import square
from symcascade.models.measure import answered, measure
from symcascade.models.parameters import Parameter, Place, balanced, fixed, is_a_list, parameter, sums_to_one
from symcascade.models.vocabulary import public
from symcascade.result import Label, Result

_ATTACKS: Place = ("the number of attacks", COUNT, NATURAL)
_MOST_COMPONENTS = 100


@public
class AttackChain(Graphed):
    """Give n for the general chain in p_i, p_{i,j} and q_{i,n}, or an upper-triangular matrix of order n + 1.

    State i means that i components are lost, and the last state is failure. A symbolic n gives sums over paths.

    >>> print(AttackChain(2).survives("k", lost=1))
    p_1_2*(p_1^k - p_2^k)/(p_1 - p_2)
    """

    def __init__(self, matrix: Any = None, *, n: Parameter = None) -> None:
        if (matrix is None) == (n is None):
            raise InputError("AttackChain takes either a number of components or a matrix")
        if matrix is None or not is_a_list(matrix):
            count = self._read(n if matrix is None else matrix, "number of components", COUNT)
            if nodes.free(count):
                self._description = _of_any_size(count, self._scope)
                return
            matrix = _general(fixed(count, "the number of components", _MOST_COMPONENTS))
        rows = square(matrix, "the matrix of AttackChain")
        fixed(sp.Integer(len(rows) - 1), "the number of components", 10 * _MOST_COMPONENTS)
        if len(rows) < 2:
            raise InputError("the matrix of AttackChain needs a row for each component, and a last row for failure")
        read = []
        for i, row in enumerate(rows):
            entries = [
                parameter(x, self._scope, f"the entry in row {i + 1}, column {j + 1}", PROBABILITY)
                for j, x in enumerate(balanced(row))
            ]
            if any(entry != 0 for entry in entries[:i]):
                raise InputError(
                    f"the matrix must be upper triangular, but row {i + 1} has an entry left of the diagonal"
                )
            sums_to_one(entries, self._scope, f"row {i + 1} of the matrix")
            read.append(tuple(entries))
        self._description = AttackMatrix(tuple(read[:-1]))

    def _graph(self) -> StateGraph:
        attacks = self._description
        with within_scope(Scope.of(self._scope)):
            return StateGraph(attacks.process(Exact()), [*range(attacks.n), "failed"], {attacks.n})

    def _question(self, name: str, *args: Any) -> Question:
        chain = self._description
        return Question(getattr(chain, name), getattr(chain, f"simulate_{name}", None), args)

    @measure("", "the chance of surviving k attacks with exactly that many components lost", k=_ATTACKS)
    def survives(self, k: Parameter, lost: Parameter) -> Result:
        chain, number = self._description, parameter(lost, active(), "the number lost", NATURAL)
        if isinstance(chain, GeneralAttacks):
            active().constrain(chain.n - 1 - number, "the number of components that are left, less 1", NONNEGATIVE)
            active().sizes |= nodes.free(number)
            return answered(self._question("survives", k, number), Label("R_{#,#}(#)", (number, chain.n, k)))
        m = fixed(number, "in a chain of given size, the number lost", 10**6)
        if m >= chain.n:
            raise InputError(f"a survivor has lost at most {chain.n - 1} of its {chain.n} components, not {m}")
        return answered(
            Question(chain.survives, chain.simulate_survives, (k, m)), Label(f"R_{{{m},{chain.n}}}(#)", (k,))
        )

    @measure("f(#)", "the chance of failing at attack k", k=("the number of the attack", COUNT))
    def fails_at(self, k: Parameter) -> Question:
        return self._question("fails_at", k)

    @measure("R(#)", "the chance of surviving k attacks", k=_ATTACKS)
    def reliability(self, k: Parameter) -> Question:
        return self._question("survives", k, None)

    @measure("F(#)", "the chance of failing within k attacks", k=_ATTACKS)
    def unreliability(self, k: Parameter) -> Question:
        return self._question("fails_within", k)

    @measure(r"\operatorname{E}[N]", "the mean number of attacks, the fatal one included")
    def mean_attacks(self) -> Question:
        return self._question("mean_attacks")

    @measure("G(#)", "the generating function of the fatal attack's number", z=("the argument z", PROBABILITY))
    def generating_function(self, z: Parameter) -> Question:
        return self._question("generating", z)


def _general(n: int) -> list[list[Any]]:
    def entry(i: int, j: int) -> Any:
        if j < i or i > n:
            return int(i == j)
        return sp.Symbol(f"p_{i}" if i == j else f"p_{i}_{j}" if j <= n else f"q_{i}_{n}")

    return [[entry(i, j) for j in range(1, n + 2)] for i in range(1, n + 2)]


def _of_any_size(n: sp.Expr, scope: Scope) -> GeneralAttacks:
    scope.families |= FAMILIES
    scope.sizes |= nodes.free(n)
    for family in FAMILIES:
        scope.place(family, "an entry of the matrix", PROBABILITY)
    return GeneralAttacks(n)
