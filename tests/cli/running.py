"""Runs the command line in this process, for the tests of each command."""

import json
import shlex
from pathlib import Path

from click.testing import CliRunner

from pmsrel.cli import main

MODELS = Path(__file__).parents[2] / "models"


def words(line):
    """`@name` stands for a shipped model, and `@name:System` for a system in it."""

    def expand(word):
        name, colon, system = word[1:].partition(":")
        return f"{MODELS / name}.pms{colon}{system}" if word.startswith("@") else word

    return [expand(word) for word in shlex.split(line)]


def run(line, status=0):
    result = CliRunner().invoke(main, words(line), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def data(line):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(run(f"{line} --json").stdout, parse_constant=refuse)


def rows(line):
    return [row.split() for row in run(line).stdout.splitlines()]
