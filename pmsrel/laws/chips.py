"""The failure rate of an integrated circuit (Ingle and Siewiorek 1976, equation 1.3; 1974 rates)."""

from sympy import Expr, Mul, Pow, Rational

# The paper prints neither these factors nor the exponents' third digits; they reproduce its table 1.1.
FACTORS = {
    "learning": Rational(1),
    "quality": Rational(10),
    "temperature": Rational("0.35"),
    "environment": Rational(1),
}


def chip_rate(gates: Expr, learning: Expr, quality: Expr, temperature: Expr, environment: Expr) -> Expr:
    """Failures per hour. The powers are left unevaluated, as SymPy would factorise them."""

    def term(factor: Expr, coefficient: str, exponent: str) -> Expr:
        scale = learning * quality * factor * Rational(coefficient) / 10**6
        return Mul(scale, Pow(gates, Rational(exponent), evaluate=False), evaluate=False)

    return term(temperature, "0.00129", "0.677") + term(environment, "0.00389", "0.359")
