"""Special functions, in the forms that the field writes and that keep their accuracy in the tails."""

from typing import Any

import sympy as sp

from symcascade.expressions.nodes import Cases, Integral


class Special(sp.Function):
    """A function that is positive inside its domain, and that SymPy can restate in its own terms."""

    def restated(self) -> sp.Expr:
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> Any:
        restated = self.restated()
        return None if restated.has(Integral) else restated._eval_evalf(prec)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.restated().diff(symbol)


class OneMinusExp(Special):
    """1 − exp(−x)."""

    def restated(self) -> sp.Expr:
        return 1 - sp.exp(-self.args[0])


class Log1p(Special):
    """log(1 + x)."""

    def restated(self) -> sp.Expr:
        return sp.log(1 + self.args[0])


class Phi(Special):
    """The standard normal distribution function."""

    @classmethod
    def eval(cls, x: sp.Expr) -> Any:
        return {sp.S.Zero: sp.S.Half, sp.oo: sp.S.One, -sp.oo: sp.S.Zero}.get(x)

    def restated(self) -> sp.Expr:
        return sp.erfc(-self.args[0] / sp.sqrt(2)) / 2


class Probit(Special):
    """The inverse of Phi."""

    @classmethod
    def eval(cls, p: sp.Expr) -> Any:
        return sp.S.Zero if p == sp.S.Half else None

    def restated(self) -> sp.Expr:
        return sp.sqrt(2) * sp.erfinv(2 * self.args[0] - 1)


class Phi2(Special):
    """Phi2(h, k, r) = Pr(U ≤ h, V ≤ k) for standard normal U and V with correlation r."""

    def restated(self) -> sp.Expr:
        # Plackett's identity, integrated from correlation −1 so that nothing is subtracted; v² = (1 + r)/(1 − r).
        h, k, r = self.args
        v = sp.Dummy("v", positive=True)
        slope = sp.exp(-(1 + v**2) * ((h + k) ** 2 / v**2 + (h - k) ** 2) / 8) / (sp.pi * (1 + v**2))
        opposed = Cases(-h - k, Cases(h - k, Phi(h) - Phi(-k), Phi(k) - Phi(-h)), 0)
        return opposed + Integral(slope, v, 0, sp.sqrt((1 + r) / (1 - r)))


class OwenT(Special):
    """Owen's T(h, a)."""

    def restated(self) -> sp.Expr:
        h, a = self.args
        x = sp.Dummy("x", positive=True)
        return Integral(sp.exp(-(h**2) * (1 + x**2) / 2) / (2 * sp.pi * (1 + x**2)), x, 0, a)


class GammaP(Special):
    """The regularised lower incomplete gamma function P(a, x)."""

    @classmethod
    def eval(cls, a: sp.Expr, x: sp.Expr) -> Any:
        return {sp.S.Zero: sp.S.Zero, sp.oo: sp.S.One}.get(x)

    def restated(self) -> sp.Expr:
        return sp.lowergamma(*self.args, evaluate=False) / sp.gamma(self.args[0])


class GammaQ(Special):
    """The regularised upper incomplete gamma function Q(a, x) = 1 − P(a, x)."""

    @classmethod
    def eval(cls, a: sp.Expr, x: sp.Expr) -> Any:
        return {sp.S.Zero: sp.S.One, sp.oo: sp.S.Zero}.get(x)

    def restated(self) -> sp.Expr:
        return sp.uppergamma(*self.args, evaluate=False) / sp.gamma(self.args[0])


class BetaI(Special):
    """BetaI(a, b, x): the regularised incomplete beta function I_x(a, b)."""

    def restated(self) -> sp.Expr:
        a, b, x = self.args
        return sp.betainc_regularized(a, b, 0, x)


class Choose(Special):
    """The binomial coefficient. SymPy's own expands or changes meaning when an index is substituted."""

    @classmethod
    def eval(cls, n: sp.Expr, k: sp.Expr) -> Any:
        if k == 0:
            return sp.S.One
        if k == 1:
            return n
        return sp.binomial(n, k) if n.is_Integer and k.is_Integer and abs(n) < 20_000 else None

    def restated(self) -> sp.Expr:
        return sp.binomial(*self.args, evaluate=False)


class Delta(Special):
    """Delta(i, j): 1 where i = j, and 0 elsewhere."""

    @classmethod
    def eval(cls, i: sp.Expr, j: sp.Expr) -> Any:
        return sp.Integer(int(i == j)) if (i - j).is_Rational else None

    def restated(self) -> sp.Expr:
        return sp.KroneckerDelta(*self.args)
