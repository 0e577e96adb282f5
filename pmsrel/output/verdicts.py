"""What `check` found in one file, as messages and as data."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from pmsrel.errors import Diagnostic, PmsError, gathered_warnings


class Verdict(NamedTuple):
    """What checking one file found."""

    warnings: list[str]
    failure: PmsError | None

    def messages(self) -> list[str]:
        """For standard error, the warnings first."""
        return [*self.warnings, str(self.failure)] if self.failure else self.warnings

    def data(self) -> dict[str, object]:
        """For JSON, with each error's place where it has one."""
        diagnostics = self.failure.diagnostics if self.failure else []
        return {"errors": [_error(each) for each in diagnostics], "warnings": self.warnings}


def verdict_of(check: Callable[[], object]) -> Verdict:
    failure = None
    with gathered_warnings() as caught:
        try:
            check()
        except PmsError as error:
            failure = error
    return Verdict(caught, failure)


def _error(diagnostic: Diagnostic) -> dict[str, object]:
    error: dict[str, object] = {"cause": diagnostic.cause, "suggestion": diagnostic.suggestion}
    if span := diagnostic.span:
        error |= {"file": span.source.name, "line": span.line, "column": span.column}
    return error
