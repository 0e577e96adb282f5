"""Tell which format a model is in, and read it if that is a fault tree's."""

from pmsrel.errors import Source
from pmsrel.faulttrees.form import FaultTree
from pmsrel.faulttrees.galileo.reader import read_galileo
from pmsrel.faulttrees.galileo.statements import is_galileo
from pmsrel.faulttrees.open_psa.reader import read_open_psa
from pmsrel.files.text import is_xml


def is_fault_tree(source: Source) -> bool:
    return is_xml(source.text) or is_galileo(source)


def read_fault_tree(source: Source) -> FaultTree | None:
    """None for a model in our own language."""
    if is_xml(source.text):
        return read_open_psa(source)
    return read_galileo(source) if is_galileo(source) else None
