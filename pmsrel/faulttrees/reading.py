"""Tell which format a model is in, and read it if that is a fault tree's."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pmsrel.errors import Source
from pmsrel.faulttrees.galileo.statements import is_galileo
from pmsrel.files.text import is_xml

if TYPE_CHECKING:
    from pmsrel.faulttrees.form import FaultTree


def is_fault_tree(source: Source) -> bool:
    return is_xml(source.text) or is_galileo(source)


def read_fault_tree(source: Source) -> FaultTree | None:
    """None for a model in our own language."""
    if not is_fault_tree(source):
        return None
    from pmsrel.faulttrees.galileo.reader import read_galileo
    from pmsrel.faulttrees.open_psa.reader import read_open_psa

    return read_open_psa(source) if is_xml(source.text) else read_galileo(source)
