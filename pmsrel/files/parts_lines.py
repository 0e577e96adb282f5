"""The lines of a parts list: the figures that each row states, and the one rate that they come to."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from math import prod

from pmsrel.errors import ModelError
from pmsrel.files.numerals import NUMERAL, read_number, shorten
from pmsrel.files.parts_header import RATES, Column, PartsHeader, Role
from pmsrel.files.rates import RateReader
from pmsrel.files.table import Row, words

NOTHING = {"", "-", "–", "—", "n/a", "na"}
_PIECES = {"", "ea", "each", "pc", "pcs", "piece", "pieces"}
_AFTER_COUNT = re.compile(r" ?(pcs?|pieces?|ea|\(DNC\))$", re.IGNORECASE)  # DNC is KiBoM's "do not change".
_PREDICTED = re.compile(r"(λ|lambda) ?p\b")  # MIL-HDBK-217's rate of a part, with all its factors
_LEAST_SLACK = Fraction(1, 500)
_COARSEST = 10  # A lone digit is taken to be as close as `10` is.


@dataclass(frozen=True)
class PartsRow:
    """`quantity` like pieces, each with either a `rate` per hour, or `gates` and perhaps a `quality` factor."""

    name: str
    row: int
    quantity: Fraction
    gates: Fraction | None
    rate: Fraction | None
    quality: Fraction | None = None


@dataclass(frozen=True)
class Figure:
    """A number from a cell, and the share of itself by which rounding may have moved it."""

    value: Fraction
    slack: Fraction

    def agrees(self, value: Fraction, slack: Fraction = Fraction(0)) -> bool:
        return abs(self.value - value) <= (_LEAST_SLACK + self.slack + slack) * max(self.value, value)


@dataclass(frozen=True)
class Line:
    """A row of like pieces. `figures` are its gates, or its rates per hour; `factors` is the product of all its π."""

    row: Row
    quantity: Fraction
    figures: dict[Column, Figure]
    quality: Fraction | None
    factors: Fraction

    def follows(self, result: Column, source: Column, *multipliers: Fraction) -> bool:
        """Whether the figure in one column is that in another times one of the multipliers."""
        given = self.figures[source]
        return any(self.figures[result].agrees(given.value * each, given.slack) for each in multipliers)

    def adjustments(self, times: Fraction = Fraction(1)) -> tuple[Fraction, ...]:
        """What a spreadsheet may have multiplied a rate by."""
        return times, times * (self.quality or 1), times * self.factors


class LineReader:
    """Reads the cells of a row. `marks` are the decimal marks of the columns."""

    def __init__(self, header: PartsHeader, marks: Sequence[str | None]) -> None:
        self.header, self._marks = header, marks
        self._rates, self._factors = RateReader(), header.having(Role.QUALITY, Role.FACTOR)
        self._borrowable = {column: _borrowable_units(column, header) for column in header.values}

    def line(self, row: Row) -> Line:
        header = self.header
        quantity = self._count(row, header.quantity, "quantity")
        given = [column for column in header.values if row.cell(column.place).lower() not in NOTHING]
        if not given:
            raise row.fault("it gives neither gates nor a rate", "fill one in, or remove the row")
        figures = self.figures(row)
        # A cell that cannot be read, such as `#DIV/0!`, matters only if no other gives the rate.
        if not any(column.role is not Role.BASE_RATE or column.unit for column in figures):
            figures[given[0]] = self._figure(row, given[0], "")
        quality = self.number(row, header.quality) if header.quality else None
        factors = [self.number(row, column) for column in self._factors]
        return Line(row, quantity, figures, quality, prod(filter(None, factors), start=Fraction(1)))

    def figures(self, row: Row) -> dict[Column, Figure]:
        """Those that can be read, the most trusted first. A rate with no unit takes that of the rate beside it."""
        found = {}
        for column, units in self._borrowable.items():
            for borrowed in ("", *units):
                with suppress(ModelError):
                    found[column] = self._figure(row, column, borrowed)
                    break
        return found

    def number(self, row: Row, column: Column) -> Fraction | None:
        """The cell's value, if it is a plain number of 0 or more."""
        try:
            return self._count(row, column, "number")
        except ModelError:
            return None

    def _figure(self, row: Row, column: Column, borrowed: str) -> Figure:
        if column.role is Role.GATES:
            return Figure(self._count(row, column, "gate count"), Fraction(0))
        cell, unit_cell = row.cell(column.place), row.cell(self.header.unit.place) if self.header.unit else ""
        if not cell:
            raise ModelError("the cell is empty")
        units = [unit for unit in (column.unit or borrowed, unit_cell) if unit.lower() not in _PIECES]
        return Figure(self._rates.read(cell, units, column.role is Role.LIFE, self._marks[column.place]), _slack(cell))

    def _count(self, row: Row, column: Column, what: str) -> Fraction:
        if not (cell := row.cell(column.place)):
            raise row.fault(f"it has no {what}", "fill it in or remove the row; label a totals row `Total`")
        value = read_number(_AFTER_COUNT.sub("", cell), self._marks[column.place])
        if value is None or value < 0:
            raise row.fault(f"`{shorten(cell)}` is not a {what}", "write a plain number, 0 or more")
        return value


def _borrowable_units(column: Column, header: PartsHeader) -> set[str]:
    units = {other.unit for other in header.values if other.unit and other.role is not Role.LIFE}
    # `Unit rate` and `Total rate` may be prices.
    is_failure_rate = re.search("failure|λ|lambda", column.heading.lower())
    return units if len(units) == 1 and is_failure_rate and column.role not in (Role.RATE, Role.LIFE) else set()


def _slack(cell: str) -> Fraction:
    """Half a unit in the last digit, as a share of the number."""
    numeral = NUMERAL.match(cell)
    digits = int(re.sub(r"\D", "", numeral[2])) if numeral else 0
    return Fraction(1, 2 * max(digits, _COARSEST)) if digits else Fraction(0)


class RateChooser:
    """Which figure gives each line its rate. How the columns relate in all the lines shows what their headings hide."""

    def __init__(self, header: PartsHeader, lines: Sequence[Line]) -> None:
        self._lines = lines
        self.roles = {column: column.role for column in header.values}
        for column in header.having(Role.RATE):
            sources = header.having(Role.UNIT_RATE, Role.BASE_RATE, Role.LIFE)
            if any(self._is_line_total(column, source) for source in sources):
                self.roles[column] = Role.LINE_RATE
        self.adjusted = {column for column in header.having(*RATES) if self._includes_factors(column)}

    def source(self, line: Line) -> Column:
        """The column that is read. Rates and lives that contradict it are refused."""
        if len(line.figures) == 1:
            return next(iter(line.figures))
        order = (Role.GATES, *RATES)
        chosen = min(line.figures, key=lambda column: order.index(self.roles[column]))
        for other in self.contradicting(line, chosen):
            if {chosen.role, other.role} <= {Role.GATES, Role.RATE, Role.LIFE}:
                first, second = sorted((chosen, other), key=lambda column: column.place)
                why = "" if chosen.role is Role.GATES else ", which disagree"
                raise line.row.fault(f"it gives both `{first.heading}` and `{second.heading}`{why}", "keep one of them")
        return chosen

    def contradicting(self, line: Line, chosen: Column) -> list[Column]:
        others = [column for column in line.figures if column != chosen and column.role is not Role.BASE_RATE]
        if chosen.role is Role.GATES:
            return others
        return [
            other
            for other in others
            if not self._follows(line, other, chosen) and not self._follows(line, chosen, other)
        ]

    def rate(self, line: Line, column: Column) -> Fraction:
        """Of one piece, per hour."""
        rate = line.figures[column].value
        if self.roles[column] is Role.LINE_RATE:
            return rate / line.quantity if line.quantity else Fraction(0)
        return rate if column in self.adjusted or line.quality is None else rate * line.quality

    def _follows(self, line: Line, result: Column, source: Column) -> bool:
        """A mean life may be that of one piece or of the whole line."""
        of_line, from_line = (self.roles[column] is Role.LINE_RATE for column in (result, source))
        counts = [line.quantity] if of_line and not from_line else [Fraction(1)] if of_line == from_line else []
        if result.role is Role.LIFE:
            counts = [Fraction(1), line.quantity]
        return any(line.follows(result, source, *line.adjustments(count)) for count in counts)

    def _with_both(self, one: Column, other: Column) -> list[Line]:
        return [line for line in self._lines if one in line.figures and other in line.figures]

    def _is_line_total(self, column: Column, source: Column) -> bool:
        lines = self._with_both(column, source)
        for_all = sum(line.follows(column, source, *line.adjustments(line.quantity)) for line in lines)
        for_one = sum(line.follows(column, source, *line.adjustments()) for line in lines)
        return for_all > for_one and 2 * for_all > len(lines)

    def _includes_factors(self, column: Column) -> bool:
        """Whether the quality factor is in this rate already, so that to apply it would count it twice."""
        if self.roles[column] is Role.LINE_RATE or _PREDICTED.search(words(column.heading)):
            return True
        for other, role in self.roles.items():
            lines = [line for line in self._with_both(column, other) if line.factors != 1 and other != column]
            if lines and role is Role.BASE_RATE and not all(line.follows(column, other, Fraction(1)) for line in lines):
                return True
            if lines and role is Role.LINE_RATE and all(line.follows(other, column, line.quantity) for line in lines):
                return True
        return False
