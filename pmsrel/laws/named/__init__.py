"""The laws that a model calls by name, as in `life = weibull(…)`. Each file here is one, and is found by itself."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

from sympy import Expr

from pmsrel.domains import Domain
from pmsrel.laws.law import Law
from pmsrel.laws.wearing import Wearing, share_of


@dataclass(frozen=True, eq=False)
class NamedLaw(Wearing):
    """A law with a field for each of its `arguments`. Its name in a model is that of its class, in lower case."""

    arguments: ClassVar[Mapping[str, Domain]]

    def share(self, share: Expr) -> Law:
        law: type = type(self)
        return self if share == 1 else share_of(law)(self, share)


@cache
def named_laws() -> dict[str, type[NamedLaw]]:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return {law.__name__.lower(): law for law in NamedLaw.__subclasses__()}
