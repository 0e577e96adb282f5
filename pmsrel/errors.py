"""Errors and warnings as data, with their one renderer."""

from __future__ import annotations

import difflib
import inspect
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_EXCERPT_WIDTH = 100
_MOST_REPORTED = 20


@dataclass(frozen=True, eq=False)
class Source:
    """A text and the name under which messages show it."""

    name: str
    text: str = field(repr=False)


@dataclass(frozen=True, slots=True)
class Span:
    """The characters `start` to `end` of a source."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def excerpt(self) -> str:
        """The span's first line, with carets beneath the span."""
        offset = self.column - 1
        skipped = max(0, offset - _EXCERPT_WIDTH + 20)
        begin = self.start - offset + skipped
        shown = self.source.text[begin : begin + _EXCERPT_WIDTH].partition("\n")[0]
        shown = "".join(char if char.isprintable() else " " for char in shown)
        offset -= skipped
        carets = "^" * max(1, _width(shown[offset : offset + self.end - self.start]))
        number = str(self.line)
        return f"  {number} | {shown}\n  {' ' * len(number)} | {' ' * _width(shown[:offset])}{carets}"


def _width(text: str) -> int:
    """The columns that the text takes on a terminal."""
    return sum(1 + (unicodedata.east_asian_width(char) == "W") for char in text if not unicodedata.combining(char))


@dataclass(frozen=True)
class Diagnostic:
    """One thing that is wrong: its cause, its place and what to try."""

    cause: str
    span: Span | None = None
    suggestion: str | None = None

    def render(self, severity: str = "error") -> str:
        lines = [f"{severity}: {self.cause}"]
        if self.span:
            place = f"{self.span.source.name}:{self.span.line}:{self.span.column}"
            lines = [f"{place}: {lines[0]}", self.span.excerpt()]
        if self.suggestion:
            lines.append(f"  help: {self.suggestion}")
        return "\n".join(lines)


class PmsError(Exception):
    """Any error that a user can cause. `diagnostics` holds every fault found, the first one first."""

    def __init__(self, cause: str, span: Span | None = None, suggestion: str | None = None) -> None:
        super().__init__(cause, span, suggestion)
        self.diagnostics = [Diagnostic(cause, span, suggestion)]

    @property
    def line(self) -> int | None:
        span = self.diagnostics[0].span
        return span.line if span else None

    @property
    def column(self) -> int | None:
        span = self.diagnostics[0].span
        return span.column if span else None

    @property
    def summary(self) -> str:
        """The first fault on one line, for a table cell."""
        first = self.diagnostics[0]
        return f"{first.cause}; {first.suggestion}" if first.suggestion else first.cause

    def at(self, span: Span | None) -> Self:
        """The same error, at this place if it had none."""
        first = self.diagnostics[0]
        return self if first.span else type(self)(first.cause, span, first.suggestion)

    def __str__(self) -> str:
        return "\n\n".join(diagnostic.render() for diagnostic in self.diagnostics)


class ModelError(PmsError):
    """A model, a file that it names, or a question put to it is at fault."""


class LimitError(PmsError):
    """The work is too large; the message says what to try."""


class TooFrequent(LimitError):
    """There are too many tests to follow. `measures/advice.py` gives it the place of the test."""


class Refusal(PmsError):
    """Raised where the question is not known. `measures/advice.py` puts a command before its own suggestion."""


class TooHard(Refusal, LimitError):
    """The exact answer, or its formula, would take too much."""


class Unsupported(Refusal, ModelError):
    """No exact method applies, however small the model."""


class OnlyEstimated(Unsupported):
    """Nor does one apply to any other measure of the model, or give bounds."""


class PmsWarning(UserWarning):
    """The result stands, but may not be what the author meant."""


class WarningText(str):
    """A warning as it is printed, which still knows its place. It leaves the process as plain text."""

    diagnostic: Diagnostic

    def __new__(cls, diagnostic: Diagnostic) -> Self:
        text = super().__new__(cls, diagnostic.render("warning"))
        text.diagnostic = diagnostic
        return text

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


_gathered: ContextVar[list[str] | None] = ContextVar("gathered", default=None)


def warn(cause: str, span: Span | None = None, suggestion: str | None = None) -> None:
    issue_warning(WarningText(Diagnostic(cause, span, suggestion)))


def issue_warning(text: str) -> None:
    if (gathered := _gathered.get()) is None:
        warnings.warn(text, PmsWarning, _callers_level())
    elif text not in gathered:
        gathered.append(text)


@contextmanager
def gathered_warnings() -> Iterator[list[str]]:
    """Our warnings, each once, in place of issuing them. Unlike `catch_warnings`, it leaves other threads alone."""
    token = _gathered.set(gathered := list[str]())
    try:
        yield gathered
    finally:
        _gathered.reset(token)


def _callers_level() -> int:
    """The stack level of the first frame outside this package."""
    package, frame, level = str(Path(__file__).parent), inspect.currentframe(), 0
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    return level


def did_you_mean(word: str, candidates: Iterable[str]) -> str | None:
    by_folded = {candidate.casefold(): candidate for candidate in candidates}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f"did you mean `{by_folded[close[0]]}`?" if close else None


class AlreadyReported(Exception):
    """Abandons work that depends on something whose fault has been collected."""


class Faults:
    """Collects independent faults, so that one run reports them all."""

    def __init__(self) -> None:
        self._found: dict[Span | str, Diagnostic] = {}
        self.count = 0

    def add(self, error: ModelError) -> None:
        self.count += 1
        for diagnostic in error.diagnostics:
            self._found.setdefault(diagnostic.span or diagnostic.cause, diagnostic)
        if len(self._found) >= _MOST_REPORTED:
            self.raise_if_any()

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            self.add(error)
        except AlreadyReported:
            self.count += 1

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """Abandons the work at its end, if a fault was collected during it."""
        before = self.count
        yield
        if self.count > before:
            raise AlreadyReported

    def each(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """The work's result for every item. A fault in one abandons the whole, but only after the others are tried."""
        results, before = [], self.count
        for item in items:
            try:
                results.append(work(item))
            except ModelError as error:
                self.add(error)
            except AlreadyReported:
                self.count += 1
        if self.count > before:
            raise AlreadyReported
        return results

    def explain(self, within: Span, suggestion: str) -> None:
        """Gives this suggestion to the faults in that stretch of text that have none."""
        for key, found in self._found.items():
            inside = found.span and found.span.source is within.source and within.start <= found.span.start < within.end
            if inside and not found.suggestion:
                self._found[key] = replace(found, suggestion=suggestion)

    def raise_if_any(self) -> None:
        found = sorted(self._found.values(), key=lambda d: (d.span.source.name, d.span.start) if d.span else ("", 0))
        if found:
            error = ModelError(found[0].cause, found[0].span, found[0].suggestion)
            error.diagnostics = found
            raise error from None


def missing_size(name: str, span: Span | None) -> ModelError:
    hint = f"give it one: --set {name}=…, or the keyword `{name}=`"
    return ModelError(f"`{name}` shapes the structure, so here it needs a value, and cannot stay a symbol", span, hint)
