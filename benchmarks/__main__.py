"""Time pmsrel beside its peers, and print one Markdown table for each group."""

import argparse
import shutil
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from benchmarks import tables, trees
from benchmarks.harness import Benchmark, Row
from benchmarks.models import warm_up

GROUPS = (
    "core",
    "networks",
    "fabrics",
    "trees",
    "approximations",
    "lifetimes",
    "dependence",
    "clusters",
    "estimates",
    "histories",
    "intervals",
    "decisions",
    "scale",
)
PEERS = ("graphillion", "numba", "repyability", "stormpy", "topohub")


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; all by default")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--only", default="", metavar="TEXT", help="run only the rows whose work contains TEXT")
    choice.add_argument("--write", action="store_true", help="put each table into docs/benchmarks.md")
    parser.add_argument("--trees", type=Path, metavar="FOLDER", help="where the Aralia fault trees are")
    options = parser.parse_args()
    if options.trees and not shutil.which("scram"):
        parser.error("cannot find scram, the peer for fault trees; on Debian run: apt-get install scram")
    if options.trees and not options.trees.is_dir():
        parser.error(f"{options.trees} is not a folder")
    if unknown := [group for group in options.groups if group not in GROUPS]:
        parser.error(f"no group is called {unknown[0]}; choose from {', '.join(GROUPS)}")
    if missing := [peer for peer in PEERS if not find_spec(peer)]:
        parser.error(f'cannot find {", ".join(missing)}; run: pip install ".[peers]"')
    return options


def run_group(group: str, benchmarks: list[Benchmark], write: bool) -> bool:
    """Prints each row as it is measured. False if any failed, and then nothing is written."""
    lines, sound = tables.heading(), True
    print(f"## {group}\n", *lines, sep="\n", flush=True)
    for work, measure in benchmarks:
        try:
            row: Row = measure()
        except Exception as error:
            sound = False
            lines.append(tables.failed_line(work))
            print(f"{work}: {type(error).__name__}: {error}", file=sys.stderr)
        else:
            lines.append(tables.line(work, row))
        print(lines[-1], flush=True)
    print()
    if write and sound:
        tables.write(group, tables.for_the_page(lines))
        tables.write("machine", tables.machine())
    elif write:
        print(f"{group} is not written, because a row failed", file=sys.stderr)
    return sound


def main() -> int:
    options = read_options()
    warm_up()
    print(tables.machine(), end="\n\n")
    outcomes = []
    for group in options.groups or GROUPS:
        if group == "trees" and not options.trees:
            print("trees is skipped without --trees FOLDER", file=sys.stderr)
            continue
        module = import_module(f"benchmarks.{group}")
        benchmarks = module.benchmarks(options.trees) if module is trees else module.BENCHMARKS
        if chosen := [each for each in benchmarks if options.only.casefold() in each[0].casefold()]:
            outcomes.append(run_group(group, chosen, options.write))
    if not outcomes:
        print(f"no row's work contains {options.only!r}", file=sys.stderr)
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
