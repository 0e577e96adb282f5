"""The models of common cause, as the share of a type's failures that falls to each cause (Mosleh and others 1998)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy
from sympy import Expr

from pmsrel.domains import PROBABILITY, Domain
from pmsrel.errors import ModelError, did_you_mean
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.context import Context, match_arguments
from pmsrel.syntax import tree

Shares = dict[int, Expr]
MODELS = {"beta": "beta(10 %)", "mgl": "mgl(0.1, 0.3)", "alpha": "alpha(0.95, 0.04, 0.01)"}
_ABOUT_ONE = Domain(0, "1", lambda x: (x >= 0.999) & (x <= 1.001))  # Published factors are rounded.


def model_of(node: tree.Node) -> tuple[str, tree.Call]:
    name = node.function if isinstance(node, tree.Call) else node
    word = name.text.lower() if isinstance(name, tree.Name) else ""
    if word not in MODELS or not isinstance(node, tree.Call):
        hint = did_you_mean(word, MODELS) if word not in MODELS else None
        usage = ", ".join(f"`{example}`" for example in MODELS.values())
        raise ModelError("expected a model of common cause", node.span, hint or f"write one of {usage}")
    return word, node


def beta_shares(call: tree.Call, context: Context, local: Locals) -> tuple[Shares, Shares]:
    """For hidden or untested failures, and for diagnosed ones. They hold for a group of any size."""
    given = match_arguments(call, ["beta", "diagnosed"], ["beta"])
    factors = {name: context.measured(node, local, PROBABILITY, f"`{name}`") for name, node in given.items()}
    plain, diagnosed = ({1: 1 - beta, 0: beta} for beta in (factors["beta"], factors.get("diagnosed", factors["beta"])))
    return plain, diagnosed


def shares_by_size(word: str, call: tree.Call, n: int, context: Context, local: Locals) -> Shares:
    """Of `mgl` or `alpha`, for a group of n."""
    for argument in call.arguments:
        if argument.keyword:
            raise ModelError(f"the arguments of `{word}` have no names", argument.span, f"write `{MODELS[word]}`")
    factors = [context.measured(each.value, local, PROBABILITY, f"a factor of `{word}`") for each in call.arguments]
    if word == "alpha":
        context.constrain(sympy.Add(*factors), _ABOUT_ONE, "the sum of the alpha factors", call.span)
    if n > 1 and not (len(factors) == n if word == "alpha" else 0 < len(factors) < n):
        wanted = f"{n} factors" if word == "alpha" else f"from 1 to {n - 1} factors"
        raise ModelError(f"for a group of {n}, `{word}` takes {wanted}, not {len(factors)}", call.span)
    by_size = _alpha(factors) if word == "alpha" else _greek_letters(factors)
    return {k: share / math.comb(n - 1, k - 1) for k, share in enumerate(by_size[:n], 1) if share != 0 or k == 1}


def _alpha(factors: Sequence[Expr]) -> list[Expr]:
    weighted = [k * factor for k, factor in enumerate(factors, 1)]
    return [each / sympy.Add(*weighted) for each in weighted]


def _greek_letters(factors: Sequence[Expr]) -> list[Expr]:
    ladder = [sympy.S.One, *factors, sympy.S.Zero]
    return [sympy.Mul(*ladder[:k]) * (1 - ladder[k]) for k in range(1, len(ladder))]
