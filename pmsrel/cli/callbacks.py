"""Click's callbacks, which check the values of options. What would be wrong for any model is a wrong call."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from pmsrel.errors import ModelError

PICTURES = (".png", ".svg", ".pdf")


@contextmanager
def _wrong_call() -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise click.BadParameter(error.summary) from None


def measures(_: click.Context, __: click.Parameter, names: Sequence[str]) -> list[str]:
    from pmsrel.measures.catalogue import measure_named

    with _wrong_call():
        return list(dict.fromkeys(measure_named(name).name for name in names))


def measure(context: click.Context, option: click.Parameter, name: str | None) -> str | None:
    return None if name is None else measures(context, option, [name])[0]


def order(_: click.Context, __: click.Parameter, text: str | None) -> int | str | None:
    """Of an approximation."""
    if text is None or text == "leading":
        return text
    with suppress(ValueError):
        if int(text) >= 1:
            return int(text)
    raise click.BadParameter(f"write a whole number from 1 up, or `leading`, not `{text}`")


def arguments(name: str, repeatable: bool) -> Callable[[click.Context, click.Parameter, Sequence[str]], object]:
    """For `t`, `target` or `n`. The texts stay as they were typed."""

    def check(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> object:
        from pmsrel.api.inputs import one

        with _wrong_call():
            for text in texts:
                one(name, text)
        if len(texts) > 1 and not repeatable:
            raise click.BadParameter("this command takes only one")
        return texts if repeatable else next(iter(texts), None)

    return check


def settings(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
    from pmsrel.model.values.settings import read_quantity

    found = _assignments(texts)
    with _wrong_call():
        for name, value in found.items():
            read_quantity(value, name)
    return found


def variations(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
    from pmsrel.model.values.parameters import Parameter
    from pmsrel.studies.axes import read_axis

    found = _assignments(texts)
    with _wrong_call():
        for name, values in found.items():
            read_axis(name, values, Parameter(None), counts=False)
    return found


def _assignments(texts: Sequence[str]) -> dict[str, str]:
    found = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise click.BadParameter(f"write NAME=VALUE, not `{text}`")
        if name in found:
            raise click.BadParameter(f"`{name}` is given twice")
        found[name] = value
    return found


def output(*pictures: str) -> Callable[[click.Context, click.Parameter, Path | None], Path | None]:
    """For a file to write, checked before the work begins. It is text, unless the suffixes of pictures are given."""

    def check(context: click.Context, _: click.Parameter, path: Path | None) -> Path | None:
        if path is None:
            return None
        suffix = path.suffix.lower()
        if suffix == ".pms" and (path.exists() or context.params.get("to") != "pms"):
            raise click.BadParameter(f"`{path}` would take the place of a model")
        if pictures and suffix not in pictures:
            raise click.BadParameter(f"cannot tell a picture's format from `{path}`; end it in {', '.join(pictures)}")
        if not pictures and suffix in PICTURES:
            raise click.BadParameter(f"`{path}` is named like a picture, but this option writes text")
        if not path.parent.is_dir():
            raise click.BadParameter(f"there is no folder `{path.parent}`; create it first")
        return path

    return check
