"""The models that ship with the package."""

from __future__ import annotations

import itertools
import re
from pathlib import Path

from pmsrel import shipped
from pmsrel.errors import ModelError
from pmsrel.files.writing import write_whole


def names() -> list[str]:
    return sorted(file.removesuffix(".pms") for file in _shipped() if file.endswith(".pms"))


def text(name: str) -> str:
    return _read(f"{name}.pms")


def summary(name: str) -> str:
    """The first sentence of the model's opening comment."""
    comment = itertools.takewhile(lambda line: line.startswith("#"), text(name).splitlines())
    return re.split(r"(?<=\.) ", " ".join(line.lstrip("# ") for line in comment))[0]


def copy(name: str, target: Path) -> list[Path]:
    """Writes the model and the files that it names to a folder, or as a .pms file. No other file is replaced."""
    main = target if target.suffix == ".pms" else target / f"{name}.pms"
    named = [file for file in re.findall(r'"([^"\n]+)"', text(name)) if file in _shipped()]
    contents = {main: text(name)} | {main.parent / file: _read(file) for file in named}
    try:
        for path, content in contents.items():
            if path.exists() and (not path.is_file() or path.read_bytes() != content.encode()):
                cause = f"`{path}` exists, and differs from the shipped file"
                raise ModelError(cause, None, "move it, or copy to another folder")
        main.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(f"cannot copy to `{main.parent}`: {str(error.strerror).lower()}") from None
    for path, content in contents.items():
        write_whole(path, content)
    return list(contents)


def _shipped() -> set[str]:
    return {file.name for file in shipped.EXAMPLES.iterdir()}


def _read(file: str) -> str:
    return shipped.EXAMPLES.joinpath(file).read_text("utf-8")
