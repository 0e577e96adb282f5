"""The header of a parts list: where it is, and what each column holds."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from pmsrel.errors import ModelError, Source, Span
from pmsrel.files.numerals import NUMERAL
from pmsrel.files.rates import AFR, afr_error, read_unit
from pmsrel.files.table import Row, opening_rows, possible_delimiters, split_rows, words


class Role(StrEnum):
    """What a column holds, in the words that messages use."""

    QUANTITY = "quantity"
    GATES = "gates"
    UNIT_RATE = "rate of one piece"
    RATE = "rate"
    LIFE = "mean life"
    LINE_RATE = "rate of the whole line"
    BASE_RATE = "base rate"
    AFR = "afr"
    UNIT = "unit"
    QUALITY = "quality factor"
    FACTOR = "other factor"
    FITTED = "fitted"
    NOT_FITTED = "not fitted"
    LEVEL = "level"


# The columns that can give a row its rate, the most trusted first.
RATES = (Role.UNIT_RATE, Role.RATE, Role.LIFE, Role.LINE_RATE, Role.BASE_RATE)
# Headings that give the quantity only if no plainer one does.
_PER_BOARD = r"(quantity|qty) (per )?(pcb|pcba|board|assembly|assy|unit)|(quantity|qty|count) (per|n)"
_AS_A_QUESTION = r"( y n| yes no| flag| status| dn[pfim])?"
_HEADINGS = {
    Role.QUANTITY: r"(quantity|quantities|qty|qnty|count|amount|pcs|pieces|n)( used| pcs| per (board|assembly))?"
    rf"|(number|no) (used|of (parts|pieces|units))|parts? count|{_PER_BOARD}",
    Role.GATES: r"((number|no) of )?gates?( count| each| per (chip|part|piece))?",
    Role.UNIT: r"((failure )?rate |mt[tb]f )?units?",
    Role.QUALITY: r"(quality (factor|multiplier) )?(π|pi) ?q( factor| quality( factor)?)?"
    r"|qual(ity)? ?(factor|multiplier)( q)?|quality (π|pi) ?q",
    Role.FACTOR: r"(π|pi )\s?[a-z]{1,2}|pi[elt]|quality|duty( cycle)?"
    r"|(?!(form|power|dissipation) )(\w+ )?(factor|multiplier)",
    Role.FITTED: r"(is )?(populated?|population|fitted|mounted|placed|install(ed)?|stuff(ed)?|assembled?)"
    + _AS_A_QUESTION,
    Role.NOT_FITTED: r"(is )?(dn[pfim]|no ?pop"
    rf"|(do )?not (populated?|fit|fitted|placed?|install(ed)?|mount(ed)?|stuff(ed)?|load)){_AS_A_QUESTION}",
    Role.LEVEL: r"((bom|assembly|indent|indenture) )?(level|lvl)|indent(ure)?|bom depth"
    r"|parent( (part|item|assembly|id))?",
}
_NAMES = ("part", "part name", "name", "component", "device", "part number", "description", "type", "item")
# Words in the heading of a rate that say what it is the rate of.
_QUALIFIERS = {
    Role.LINE_RATE: re.compile(
        r"\b(?:line total|(?:sub)?total|line|extended|ext\b\.?|sum)(?!\w)|^(?:n|qty) ?[x×*·] ?|^n(?=λ)"
    ),
    Role.BASE_RATE: re.compile(r"\b(?:generic|basic|base)\b|(?:(?<=λ)|(?<=lambda)) ?[gb0]\b"),
    Role.UNIT_RATE: re.compile(r"^unit\b|\b(?:each|ea)\b|(?:\bper |/ ?)(?:part|piece|pc|unit|item|component|device)\b"),
}
_RATE_HEADING = re.compile(r"(?:(mt[tb]f)|(?:failure ?)?rates?(?: λ ?p?)?|(?:lambda|λ) ?p?)(?![a-z])(.*)")
_LOOSE_WORDS = re.compile(
    r"^(predicted|estimated|part|component|item)[ _]|\bfr\b|[ _]value$"
    r"| ?\(?(@|\bat) ?\d+ ?°? ?C\b\)?| ?\(\d+ ?% ?(CL|UCL|confidence)\)"
    r"|(?<=\bfit) ?\((failures ?)?(per |1?/)(1e9|10\^9|10⁹|billion) ?(h|hrs?|hours)\)",
    re.IGNORECASE,
)
_LOOSE_QUANTITY = re.compile(
    r"(total )?(quantity|qty)( (required|reqd|req|needed|fitted|total|ea|each))?"
    r"|(number )?of (parts|pieces|units|components|devices)|anzahl|menge|stückzahl|quantité|qté|cantidad"
)
_HEADING_FILLER = re.compile(r"[()\[\],:]|\bin\b|(?<=fit) rate")


@dataclass(frozen=True)
class Column:
    """`unit` is what the heading gives as the unit of a rate or a life."""

    place: int
    heading: str
    role: Role
    unit: str = ""


class PartsHeader:
    """The known columns of a header row. Refuses one that cannot head a parts list."""

    def __init__(self, row: Row) -> None:
        self.row, self.columns = row, _columns(row)
        if self.having(Role.AFR):
            with row.blamed():
                raise afr_error()
        self.unit, self.quality = self._sole(self.having(Role.UNIT)), next(iter(self.having(Role.QUALITY)), None)
        quantities = self.having(Role.QUANTITY)
        plain = [column for column in quantities if not re.fullmatch(_PER_BOARD, words(column.heading))]
        if (quantity := self._sole(plain or quantities[:1])) is None:
            raise row.fault("no column is headed `quantity`", "give a header such as `part,quantity,gates`")
        self.quantity, self.values = quantity, self.having(Role.GATES, *RATES)
        if not self.values:
            raise row.fault("no column gives gates or a rate", "head one `gates`, `rate (FIT)` or `MTTF (h)`")
        headings = [words(cell) for cell in row.cells]
        named = [headings.index(name) for name in _NAMES if name in headings]
        unknown = sorted(set(range(len(headings))) - {column.place for column in self.columns})
        self.names = named or unknown[:1]

    def having(self, *roles: Role) -> list[Column]:
        """The columns with these roles, in the order of the roles."""
        return [column for role in roles for column in self.columns if column.role is role]

    def name_of(self, row: Row) -> str:
        return next(filter(None, map(row.cell, self.names)), "")

    def _sole(self, columns: Sequence[Column]) -> Column | None:
        if len(columns) > 1:
            cause = f"both `{columns[0].heading}` and `{columns[1].heading}` could be the {columns[0].role}"
            raise self.row.fault(cause, "rename one of them")
        return columns[0] if columns else None


def find_header(source: Source, span: Span | None, delimiters: str | None = None) -> tuple[str, Row]:
    """The delimiter and the row that give the most known headings."""
    rows = [(d, row) for d in delimiters or possible_delimiters(source) for row in opening_rows(source, d)]
    if not rows:
        list(split_rows(source, ","))  # An unclosed quote is the better message.
        raise ModelError(f"`{source.name}` is empty", span, "begin it with a header: `part,quantity,gates`")

    def likeness(candidate: tuple[str, Row]) -> tuple[bool, bool, int, int]:
        row = candidate[1]
        known = [column for column in _columns(row) if column.role in (Role.QUANTITY, Role.GATES, Role.AFR, *RATES)]
        return is_header(row), bool(known), -row.number * (not known), len(known)

    # Reading headings is slow, and a row that holds a number can only be the best if none is a header.
    worded = [each for each in rows if len(each[1].cells) > 1 and not any(map(NUMERAL.fullmatch, each[1].cells))]
    return max([each for each in worded if is_header(each[1])] or rows, key=likeness)


def is_header(row: Row) -> bool:
    roles = {column.role for column in _columns(row)}
    has_values = not roles.isdisjoint((Role.GATES, Role.AFR, *RATES))
    return Role.QUANTITY in roles and has_values and not any(map(NUMERAL.fullmatch, row.cells))


def _columns(row: Row) -> list[Column]:
    """Headings such as `Predicted failure rate` or `Total quantity` count only if no plainer one gives the same."""
    columns = [column for place, cell in enumerate(row.cells) if (column := _column(place, cell))]
    roles = {column.role for column in columns}
    if Role.QUANTITY not in roles:
        places = [place for place, cell in enumerate(row.cells) if _LOOSE_QUANTITY.fullmatch(words(cell))]
        columns += [Column(place, row.cells[place], Role.QUANTITY) for place in places]
    if roles.isdisjoint((Role.GATES, *RATES)):
        loose = (_column(place, _LOOSE_WORDS.sub("", cell)) for place, cell in enumerate(row.cells))
        columns += [replace(each, heading=row.cells[each.place]) for each in loose if each and each.role in RATES]
    return columns


def _column(place: int, heading: str) -> Column | None:
    plain = words(unicodedata.normalize("NFKC", heading))  # An equation editor's π is another character.
    for role, pattern in _HEADINGS.items():
        if re.fullmatch(pattern, plain):
            return Column(place, heading, role)
    if AFR.search(heading):
        return Column(place, heading, Role.AFR)
    text, roles = re.sub("_|(?<=e)-(?=r)", " ", heading.lower()), []
    for role, qualifier in _QUALIFIERS.items():
        text, found = qualifier.subn(" ", text)
        roles += [role] if found else []
    role, text = next(iter(roles), Role.RATE), " ".join(_HEADING_FILLER.sub(" ", text).split())
    if named := _RATE_HEADING.fullmatch(text):
        is_life, unit = bool(named[1]), named[2].strip()
        if is_life and role in (Role.LINE_RATE, Role.BASE_RATE):
            return None
        # `Rate source` is some other column, but `MTTF (months)` is ours, with a unit to complain of.
        if not unit or heading.endswith((")", "]")) or read_unit(unit):
            return Column(place, heading, Role.LIFE if is_life else role, unit)
    elif not text[:1].isdigit() and (alone := read_unit(text)) and alone.power < 0:
        return Column(place, heading, role, text)
    return None
