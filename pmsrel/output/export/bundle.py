"""The files of `numeric/runtime` that an evaluator needs, as one text."""

from __future__ import annotations

import re
from collections.abc import Iterable
from importlib.resources import files

from pmsrel.numeric import runtime
from pmsrel.numeric.python import kernels

# The line by which one of the files names another.
_NEEDS = {
    "py": re.compile(rf"^from {runtime.__name__}\.(\w+) import .*\n", re.MULTILINE),
    "c": re.compile(r'^#include "(\w+)\.c"\n', re.MULTILINE),
}


def bundle(names: Iterable[str], suffix: str) -> str:
    """The files that hold these kernels, whole, each after those that it needs."""
    texts: dict[str, str] = {}

    def include(stem: str) -> None:
        if stem not in texts:
            text = files(runtime).joinpath(f"{stem}.{suffix}").read_text("utf-8")
            for needed in _NEEDS[suffix].findall(text):
                include(needed)
            texts[stem] = _NEEDS[suffix].sub("", text).strip()

    for name in sorted(names):
        include(kernels()[name].__module__.rpartition(".")[2])
    return "\n\n\n".join(texts.values())
