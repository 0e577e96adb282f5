"""check, lsp and example."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import click

from pmsrel.cli import options
from pmsrel.cli.terminal import FAULT, complain, say, show, show_json
from pmsrel.errors import did_you_mean
from pmsrel.extras import optional


@click.command()
@click.argument("models", metavar="MODEL...", nargs=-1, required=True, type=options.FILE)
@options.system_option
@options.set_option
@options.repair_option
@options.json_option
def check(models: tuple[Path, ...], system: str | None, params: dict[str, str], no_repair: bool, as_json: bool) -> None:
    """Report errors and warnings, in every system of each file."""
    from pmsrel.api import checking
    from pmsrel.output.verdicts import verdict_of

    verdicts = {}
    for path in models:
        verdict = verdicts[path] = verdict_of(partial(checking.check, path, system, params, not no_repair))
        for message in verdict.messages():
            complain(message)
        if not as_json and not verdict.failure:
            say(f"{path}: ok")
    if as_json:
        show_json({path: verdict.data() for path, verdict in verdicts.items()})
    if any(verdict.failure for verdict in verdicts.values()):
        raise click.exceptions.Exit(FAULT)


@click.command()
def lsp() -> None:
    """Serve an editor, over standard input and output."""
    optional("pygls.lsp.server", "lsp", "`pmsrel lsp`")
    from pmsrel.editing.server import serve

    serve()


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
    from pmsrel.api import examples

    if name is None:
        if target:
            raise click.UsageError("name the model to copy")
        _list_examples({each: examples.summary(each) for each in examples.names()}, as_json)
        return
    name = name.removesuffix(".pms")
    if name not in examples.names():
        hint = did_you_mean(name, examples.names()) or "leave NAME out to list them"
        raise click.UsageError(f"no model `{name}` is shipped; {hint}")
    data: dict[str, object]
    if target:
        written = [str(path) for path in examples.copy(name, target)]
        data, text = {name: written}, "\n".join(written)
    else:
        data, text = {name: examples.text(name)}, examples.text(name).removesuffix("\n")
    if as_json:
        show_json(data)
    else:
        say(text)


def _list_examples(summaries: dict[str, str], as_json: bool) -> None:
    from pmsrel.output.text_blocks import Table

    if as_json:
        show_json(summaries)
    else:
        show(Table([], list(summaries.items())))
