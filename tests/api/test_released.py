"""What the first release offered is still offered: names, arguments, members, commands, flags and JSON keys.

`released.json` lists facts about each subject, as this file printed them when run as a script on the release. A
subject may gain facts, but lose none. A fact that starts with "!" is a demand on the caller, and there the rule is
the reverse. Everything is reached from `pmsrel` and its command, so modules and classes may be renamed freely.
"""

import contextlib
import inspect
import json
import shlex
import tempfile
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import pmsrel
from pmsrel.cli import main

RECORD = Path(__file__).with_name("released.json")
MODELS = next(folder for folder in Path(__file__).resolve().parents if (folder / "pyproject.toml").exists()) / "models"
PROTOCOLS = {"__call__", "__getitem__", "__iter__", "__len__", "_repr_latex_"}

# One object of each kind that a program can get hold of.
OBJECTS = [
    "pmsrel",
    "tmr",
    "tmr.reliability",
    "tmr.reliability.function('t')",
    "tmr.reliability.derivation()",
    "tmr.types()[0]",
    "tmr.topology()",
    "tmr.survivability(1)[1]",
    "tmr.cut_families(2, 100)[0]",
    "tmr.importance(100)['u[0]']",
    "tmr.type_importance(100)['Unit']",
    "tmr.sensitivity('mttf')['lam']",
    "load('duplex').states()[0]",
    "load('interface', 'Counted').parts_counts()['interface.csv'][0]",
    "swept",
    "swept.axes[0]",
    "swept.reading('reliability')",
    "compared",
    "compared.candidates[0]",
    "compared.crossings[0]",
    "error",
    "error.diagnostics[0]",
    "error.diagnostics[0].span",
    "error.diagnostics[0].span.source",
    "pmsrel.LimitError('too large')",
    "pmsrel.PmsError('wrong')",
    "pmsrel.PmsWarning('doubtful')",
]

# Between them they print every key. `@name` is a shipped model.
TMR = "@tmr --system Tmr"
LINES = [
    f"analyze {TMR}",
    "analyze @duplex",
    "analyze @interface --system Counted",
    f"eval {TMR} reliability mttf mission_time moment --at 10 --target 0.9 --n 2",
    f"eval {TMR} reliability unreliability --at 10 --at 20 --bounds",
    f"formula {TMR}",
    "check @tmr doubtful.pms wrong.pms",
    "example",
    "example tmr",
    "example tmr --copy copied.pms",
    f"sweep {TMR} reliability --at 10 --vary d=0.5,2",
    "compare @tmr:Simplex @tmr:Tmr",
    "compare @quorum --vary replicas=1,2",
    f"importance {TMR}",
    f"importance {TMR} --sensitivity mttf",
    f"cuts {TMR}",
    "topology @bridge --system Bridge --survivability 1",
]
FILES = {
    "doubtful.pms": "param spare = 1\ncomponent U { rate = 1 per h }\nsystem S { u: U; v: U; require u }",
    "wrong.pms": "system S { u: Missing; require u }",
}


def load(name, system=None):
    return pmsrel.load(MODELS / f"{name}.pms", system)


def namespace():
    tmr = load("tmr", "Tmr")
    with pytest.raises(pmsrel.ModelError) as raised:
        pmsrel.loads(FILES["wrong.pms"])
    return {
        "pmsrel": pmsrel,
        "load": load,
        "tmr": tmr,
        "swept": pmsrel.sweep(tmr, "reliability", {"t": [1, 2]}),
        "compared": pmsrel.compare([load("tmr", "Simplex"), tmr]),
        "error": raised.value,
    }


def signature_facts(function):
    parameters = inspect.signature(function).parameters.values()
    takes_any_keyword = any(each.kind is each.VAR_KEYWORD for each in parameters)
    for place, each in enumerate(parameters):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield "*" if each.kind is each.VAR_POSITIONAL else "**"
            continue
        name = f"#{place}" if each.kind is each.POSITIONAL_ONLY else each.name
        yield f"{name} #{place}" if each.kind is each.POSITIONAL_OR_KEYWORD else name
        yield f"!needs {name}" if each.default is each.empty else f"{name}={each.default!r}"
        if takes_any_keyword and each.kind is not each.POSITIONAL_ONLY:
            yield f"!no model's parameter may be called {name}"


def object_facts(subject, thing):
    """Its members, and the signatures of those that are functions."""
    inherited = dir(Exception) if isinstance(thing, Exception) else dir(tuple) if isinstance(thing, tuple) else ()
    members = [name for name in dir(thing) if name in PROTOCOLS or not name.startswith("_")]
    members = pmsrel.__all__ if thing is pmsrel else [name for name in members if name not in inherited]
    facts = {subject: list(members)}
    if isinstance(thing, tuple):
        facts[subject].append(f"unpacks as {', '.join(thing._fields)}")
    if isinstance(thing, Exception):
        kinds = (pmsrel.PmsError, pmsrel.ModelError, pmsrel.LimitError, UserWarning)
        facts[subject] += [f"is a {kind.__name__}" for kind in kinds if isinstance(thing, kind)]
    for name in members:
        if inspect.isroutine(member := getattr(thing, name)):
            facts[f"arguments of {subject}.{name}"] = list(signature_facts(member))
    return facts


def python_facts():
    names = namespace()
    return {key: facts for each in OBJECTS for key, facts in object_facts(each, eval(each, names)).items()}


def parameter_facts(parameter, place):
    described = parameter.to_info_dict()
    is_option = isinstance(parameter, click.Option)
    for name in parameter.opts if is_option else [f"#{place}"]:
        yield f"{name} is a flag" if described.get("is_flag") else f"{name} takes a value"
        yield from (f"{name} takes {choice}" for choice in described["type"].get("choices", ()))
        if parameter.multiple or parameter.nargs < 0:
            yield f"{name} repeats"
        if parameter.required:
            yield f"!needs {name}"
        elif not described.get("is_flag"):
            default = described["default"]
            yield f"{name}={default if isinstance(default, str | int | float) else None}"


def command_facts():
    facts = {}
    for name, command in {"": main, **main.commands}.items():
        arguments = [each for each in command.params if isinstance(each, click.Argument)]
        facts[f"pmsrel {name}".strip()] = [
            fact
            for each in command.params
            for fact in parameter_facts(each, arguments.index(each) if each in arguments else None)
        ]
    facts["pmsrel"] += main.context_settings["help_option_names"]
    return facts


def key_paths(data, path=""):
    """As `.types[].name`."""
    if isinstance(data, dict):
        for key, value in data.items():
            inner = f"{path}.{Path(key).name if key.endswith('.pms') else key}"
            yield inner
            yield from key_paths(value, inner)
    elif isinstance(data, list):
        for item in data:
            yield from key_paths(item, f"{path}[]")


def json_facts():
    runner, facts = CliRunner(), {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text, encoding="utf-8")
        for line in LINES:
            result = runner.invoke(main, [*map(with_path, shlex.split(line)), "--json"], catch_exceptions=False)
            facts[f"{line} --json"] = list(dict.fromkeys(key_paths(json.loads(result.stdout))))
    return facts


def with_path(word):
    name, colon, system = word[1:].partition(":")
    return f"{MODELS / name}.pms{colon}{system}" if word.startswith("@") else word


SURVEYS = {"python": python_facts, "commands": command_facts, "json": json_facts}


def breaks(released, current):
    for subject, facts in released.items():
        now = current.get(subject)
        if now is None:
            yield f"{subject} is gone"
            continue
        yield from (f"{subject} has lost `{fact}`" for fact in facts if fact not in now and fact[0] != "!")
        yield from (f"{subject} demands anew: {fact[1:]}" for fact in now if fact not in facts and fact[0] == "!")


@pytest.mark.parametrize("part", SURVEYS)
def test_nothing_released_is_broken(part):
    released = json.loads(RECORD.read_text(encoding="utf-8"))[part]
    assert list(breaks(released, SURVEYS[part]())) == []


@pytest.mark.parametrize(
    ("before", "after", "broken"),
    [
        (lambda a, b=1: 0, lambda a, b=1, c=2, *, d=3: 0, False),
        (lambda a, b: 0, lambda a, b=1: 0, False),
        (lambda a, /: 0, lambda renamed, /: 0, False),
        (lambda a, b=1: 0, lambda a: 0, True),
        (lambda a, b=1: 0, lambda a, c=1: 0, True),
        (lambda a, b=1: 0, lambda a, b=2: 0, True),
        (lambda a, b=1: 0, lambda a, c=2, b=1: 0, True),
        (lambda a, b=1: 0, lambda a, b=1, *, c: 0, True),
        (lambda **params: 0, lambda *, seed=1, **params: 0, True),
    ],
)
def test_an_addition_is_told_from_a_break(before, after, broken):
    released, current = ({"f": list(signature_facts(each))} for each in (before, after))
    assert any(breaks(released, current)) == broken


if __name__ == "__main__":
    parts = []
    for part, survey in SURVEYS.items():
        lines = [f"    {json.dumps(subject)}: {json.dumps(facts)}" for subject, facts in survey().items()]
        parts.append(f'  "{part}": {{\n' + ",\n".join(lines) + "\n  }")
    print("{\n" + ",\n".join(parts) + "\n}")
