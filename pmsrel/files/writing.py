"""Writes a file whole or not at all."""

import os
import re
import shutil
import sys
from pathlib import Path

from pmsrel.errors import ModelError

_STREAM = re.compile(r"/dev/std(?:out|err)|/(?:dev|proc/\w+)/fd/\d+")


def write_whole(path: Path | str, content: str | bytes) -> None:
    """Replaces the file in one step, so that a failure leaves the old one. Text is written as UTF-8."""
    try:
        data = content.encode() if isinstance(content, str) else content
        if _STREAM.fullmatch(os.path.abspath(path)) or (os.path.exists(path) and not os.path.isfile(path)):
            sys.stdout.flush()
            # Appending, since standard output may be a file that already holds something.
            with open(path, "ab") as stream:
                stream.write(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        suggestion = "create its folder first" if isinstance(error, FileNotFoundError) else None
        raise ModelError(f"cannot write `{path}`: {str(reason).lower()}", None, suggestion) from None


def _replace(target: Path, data: bytes) -> None:
    temporary = target.parent / f".pmsrel-{os.urandom(8).hex()}.tmp"
    try:
        with open(temporary, "xb") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            file.write(data)
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)
