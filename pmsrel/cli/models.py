"""check and example."""

from __future__ import annotations

import re
import warnings
from importlib.resources import files
from pathlib import Path
from typing import Any

import click

from pmsrel.cli import options
from pmsrel.cli.terminal import complain, say, show_json
from pmsrel.errors import ModelError, PmsError, did_you_mean
from pmsrel.files.writing import write_whole


@click.command()
@click.argument("models", metavar="MODEL...", nargs=-1, required=True, type=options.FILE)
@options.system_option
@options.set_option
@options.repair_option
@options.json_option
def check(models: tuple[Path, ...], system: str | None, params: dict[str, str], no_repair: bool, as_json: bool) -> None:
    """Report errors and warnings, in every system of each file."""
    from pmsrel.api import checking

    reports: dict[str, dict[str, Any]] = {}
    for path in models:
        failure = None
        with warnings.catch_warnings(record=True) as caught:
            try:
                checking.check(path, system, params, not no_repair)
            except PmsError as error:
                failure = error
        notes = list(dict.fromkeys(str(each.message) for each in caught))
        errors = [
            {"cause": d.cause, "suggestion": d.suggestion}
            | ({"file": d.span.source.name, "line": d.span.line, "column": d.span.column} if d.span else {})
            for d in (failure.diagnostics if failure else ())
        ]
        reports[str(path)] = {"errors": errors, "warnings": notes}
        for message in [*notes, *([str(failure)] if failure else [])]:
            complain(message)
        if not as_json and not failure:
            say(f"{path}: ok")
    if as_json:
        show_json(reports)
    if any(report["errors"] for report in reports.values()):
        raise click.exceptions.Exit(1)


@click.command()
@click.argument("name", required=False)
@click.option(
    "--copy",
    "-o",
    "target",
    type=click.Path(path_type=Path),
    metavar="PATH",
    help="Copy it, with the files that it names, to this folder or .pms file.",
)
@options.json_option
def example(name: str | None, target: Path | None, as_json: bool) -> None:
    """List the shipped models, or print or copy one."""
    shipped = {file.name: file for file in files("pmsrel.examples").iterdir()}
    texts = {
        key.removesuffix(".pms"): shipped[key].read_text("utf-8") for key in sorted(shipped) if key.endswith(".pms")
    }
    if name is None:
        if target:
            raise click.UsageError("name the model to copy")
        summaries = {key: text.partition("\n")[0].lstrip("# ") for key, text in texts.items()}
        if as_json:
            show_json(summaries)
        else:
            say("\n".join(f"{key:<{max(map(len, texts))}}  {summary}" for key, summary in summaries.items()))
    elif (name := name.removesuffix(".pms")) not in texts:
        raise click.BadParameter(
            f"no model `{name}` is shipped; {did_you_mean(name, texts) or 'leave NAME out to list them'}"
        )
    elif target:
        main = target if target.suffix == ".pms" else target / f"{name}.pms"
        named = [other for other in re.findall(r'"([^"\n]+)"', texts[name]) if other in shipped]
        _copy({main: texts[name]} | {main.parent / other: shipped[other].read_text("utf-8") for other in named})
    elif as_json:
        show_json({name: texts[name]})
    else:
        say(texts[name].removesuffix("\n"))


def _copy(contents: dict[Path, str]) -> None:
    for path, text in contents.items():
        if path.exists() and (not path.is_file() or path.read_bytes() != text.encode()):
            raise ModelError(
                f"`{path}` exists, and differs from the shipped file", None, "move it, or copy to another folder"
            )
    for path, text in contents.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ModelError(f"cannot make the folder `{path.parent}`: {error.strerror}") from None
        write_whole(path, text.encode())
        say(str(path))
