"""Rows as Markdown, and their place in docs/benchmarks.md."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from benchmarks.harness import MB, Row, Timing

PAGE = Path(__file__).resolve().parent.parent / "docs" / "benchmarks.md"
LIBRARIES = ("pmsrel", "NumPy", "SciPy", "SymPy", "Graphillion", "RePyability", "stormpy", "TopoHub")
COLUMNS = ("work", "pmsrel", "peer", "ratio", "target", "result")
_ON_THE_PAGE = 4  # of the columns


def machine() -> str:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    versions = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    hardware = f"{_processor()}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}"
    return f"{hardware}. Python {platform.python_version()}, {versions}."


def heading() -> list[str]:
    return [_cells(*COLUMNS), _cells(*["---"] * len(COLUMNS))]


def for_the_page(lines: list[str]) -> str:
    """Without the targets."""
    return "\n".join(_cells(*line[2:-2].split(" | ")[:_ON_THE_PAGE]) for line in lines)


def line(work: str, row: Row) -> str:
    peer = f"{row.peer_name}: {_timing(row.peer)}" if row.peer else ""
    verdict = row.target and ("met" if row.ours.answered and row.target.holds(row) else "MISSED")
    return _cells(work, _timing(row.ours), peer, _ratio(row), row.target.text if row.target else "", verdict or "")


def failed_line(work: str) -> str:
    return _cells(work, "", "", "", "", "FAILED")


def write(group: str, table: str) -> None:
    """Replaces what is between the group's markers. The page changes whole or not at all."""
    start, end = f"<!-- {group}:start -->", f"<!-- {group}:end -->"
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(start)
    _, found, after = rest.partition(end)
    if not found:
        raise SystemExit(f"{PAGE} needs the markers {start} and {end}")
    draft = PAGE.with_suffix(f".{os.getpid()}.tmp")
    try:
        draft.write_text(f"{before}{start}\n{table}\n\n{end}{after}", encoding="utf-8")
        draft.replace(PAGE)
    finally:
        draft.unlink(missing_ok=True)


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", details.read_text()) if details.exists() else None
    return named[1] if named else platform.machine()


def _cells(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _timing(timing: Timing) -> str:
    if not timing.answered:
        return timing.note
    seconds = f"{timing.seconds:.3g} s" if timing.seconds >= 0.9995 else f"{timing.seconds * 1000:.3g} ms"
    memory = "" if timing.memory is None else f"{timing.memory / MB:,.0f} MB"
    return ", ".join(filter(None, (seconds, memory, timing.note)))


def _ratio(row: Row) -> str:
    if not (row.peer and row.peer.answered and row.ours.answered):
        return ""
    speed = row.peer.seconds / row.ours.seconds
    factor = max(speed, 1 / speed)
    return f"{factor:,.{1 if factor < 20 else 0}f}× as {'fast' if speed >= 1 else 'long'}"
