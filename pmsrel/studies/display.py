"""What a notebook asks of a sweep or a comparison."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from pmsrel.extras import optional


class Displayed:
    """A result that IPython shows. It calls these hooks on the result itself, so they alone look ahead to `output`."""

    def _repr_html_(self) -> str:
        return str(import_module("pmsrel.output.notebook").html(self))

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """For a terminal. IPython would pass over `_repr_pretty_` here for a dataclass's own `__repr__`."""
        return {"text/plain": import_module("pmsrel.output.notebook").text(self)}


def frame(columns: Mapping[str, object], index: str | None = None) -> Any:
    """A pandas frame. `index` names the column that labels its rows."""
    table = optional("pandas", "notebook", "`to_frame`").DataFrame(columns)
    return table.set_index(index) if index else table
