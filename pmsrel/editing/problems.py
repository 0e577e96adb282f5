"""What `pmsrel check` would say of a text, each at a place in that text."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from pmsrel.api.checking import check_source
from pmsrel.errors import Diagnostic, Source, Span, WarningText
from pmsrel.output.verdicts import verdict_of


class Problem(NamedTuple):
    """An error or a warning."""

    span: Span
    message: str
    is_error: bool


def problems(source: Source, path: Path | None) -> list[Problem]:
    verdict = verdict_of(lambda: check_source(source, path, None, {}, True))
    errors = verdict.failure.diagnostics if verdict.failure else []
    warnings = [text.diagnostic if isinstance(text, WarningText) else Diagnostic(text) for text in verdict.warnings]
    return [_placed(each, source, True) for each in errors] + [_placed(each, source, False) for each in warnings]


def _placed(found: Diagnostic, source: Source, is_error: bool) -> Problem:
    """A fault in another file is shown where that file is named, or else on the first line."""
    span, message = found.span, f"{found.cause}\nhelp: {found.suggestion}" if found.suggestion else found.cause
    if span and span.source is source:
        return Problem(span, message, is_error)
    named = None
    if span:
        message = f"{span.source.name}:{span.line}:{span.column}: {message}"
        named = re.search(rf"""["'](?:[^"'\n]*[/\\])?{re.escape(Path(span.source.name).name)}["']""", source.text)
    start, end = named.span() if named else (0, len(source.text.partition("\n")[0]))
    return Problem(Span(source, start, end), message, is_error)
