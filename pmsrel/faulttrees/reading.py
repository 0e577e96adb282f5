"""Tell which format a model is in, and read it if that is a fault tree's."""

from pmsrel.errors import Source
from pmsrel.faulttrees.form import FaultTree
from pmsrel.faulttrees.open_psa.reader import read_open_psa
from pmsrel.files.text import is_xml


def is_fault_tree(source: Source) -> bool:
    return is_xml(source.text)


def read_fault_tree(source: Source) -> FaultTree | None:
    """None for a model in our own language."""
    return read_open_psa(source) if is_fault_tree(source) else None
