"""The built-in calls, and what to say of a name that is not where it belongs."""

from collections.abc import Collection, Container

from pmsrel.errors import ModelError, did_you_mean
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.named import named_laws
from pmsrel.syntax import tree

# Each one's required arguments, then its optional ones.
SCHEMES = {
    **{name: (" ".join(law.arguments), "") for name, law in named_laws().items()},
    "nmr": ("t n", "stuck0 stuck1 ones"),
    "self_purging": ("t n threshold", "coverage"),
    "standby": ("t spares", "active dormancy coverage"),
    "hybrid": ("t n spares", "dormancy coverage stuck0 stuck1"),
}
REPAIR_TIMES = {"fixed": ("time", ""), **{name: SCHEMES[name] for name in named_laws()}}
GENERATORS = {
    "grid": ("r c", "node link"),
    "torus": ("r c", "node link"),
    "ring": ("n", "node link"),
    "hypercube": ("d", "node link"),
    "complete": ("n", "node link"),
    "graph": ("file", "node link directed header from to"),
}
PARTS_COUNTS = ("ic", "parts")
NETWORKS = {"connected": "connected(CONDITION)", "reaches": "reaches(SOURCES, CONDITION)"}


def built_in(call: tree.Call, names: Container[str], declared: Container[str]) -> bool:
    """Whether the call is to one of these built-ins; a declared type of the same spelling wins."""
    return call.function.text.lower() in names and call.function.text not in declared


def signature(word: str) -> str | None:
    """How a scheme, a generator or a condition is called."""
    if word not in (calls := SCHEMES | REPAIR_TIMES | GENERATORS):
        return NETWORKS.get(word)
    required, optional = (names.split() for names in calls[word])
    return f"{word}({', '.join([*required, *(f'{name} = …' for name in optional)])})"


def usage(word: str) -> str | None:
    """Where a built-in call stands."""
    word = word.lower()
    if word == "fixed":
        return "`fixed` is a time to repair: `repair = fixed(24 h)`"
    if word in PARTS_COUNTS:
        return f"`{word}` is a component's rate: `rate = {word}(…)`"
    if word in REPAIR_TIMES:
        return f"`{word}` is a component's life or time to repair: `life = {word}(…)`, `repair = {word}(…)`"
    if word in SCHEMES:
        return f"`{word}` is a component's life: `life = {word}(…)`"
    return f"`{word}` makes parts in a module: `net: {word}(…)`" if word in GENERATORS else None


def unknown_type(name: tree.Name, declared: Collection[str]) -> ModelError:
    hint = usage(name.text) or did_you_mean(name.text, [*declared, PERFECT.name])
    hint = hint or did_you_mean(name.text, [*SCHEMES, *GENERATORS])
    return ModelError(f"unknown type `{name.text}`", name.span, hint)


def unknown_condition(name: tree.Name) -> ModelError:
    hint = did_you_mean(name.text, NETWORKS) or "a condition is a part, `k of`, `and`, `or`, `connected` or `reaches`"
    return ModelError(f"`{name.text}` is not a condition", name.span, hint)


def unknown_part(name: tree.Name, module: str, known: Collection[str], params: Container[str]) -> ModelError:
    what = "a parameter, not a part" if name.text in params else "not a part or a type"
    return ModelError(f"`{name.text}` is {what} in `{module}`", name.span, did_you_mean(name.text, known))


def unquoted_node(name: tree.Name) -> ModelError:
    return ModelError(f"unknown name `{name.text}`", name.span, f'put the name of a node in quotes: `["{name.text}"]`')
