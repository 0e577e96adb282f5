"""What only a real process shows: imports, pipes, a terminal and Ctrl-C."""

import math
import os
import select
import signal
import subprocess
import sys
import time
from importlib.metadata import packages_distributions

import pytest

from tests.cli.running import words

PMSREL = [sys.executable, "-m", "pmsrel"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal and signals")


def test_no_help_imports_sympy():
    code = """
import sys
from pmsrel.cli import main
for command in [[], *([name] for name in main.commands)]:
    assert main([*command, "--help"], standalone_mode=False) == 0
sys.exit(bool({"sympy", "numpy"} & sys.modules.keys()))
"""
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, timeout=120)


def test_a_plain_eval_imports_only_what_it_needs():
    code = """
import sys
import numpy, sympy
before = set(sys.modules)
from pmsrel.cli import main
main(sys.argv[1:], standalone_mode=False)
print(*{name.split(".")[0] for name in sys.modules.keys() - before} - sys.stdlib_module_names)
"""
    command = [sys.executable, "-c", code, *words("eval @cmmp --at 1000")]
    value, imported = subprocess.run(
        command, check=True, capture_output=True, text=True, timeout=120
    ).stdout.splitlines()
    assert value.startswith("reliability")
    libraries = set(imported.split()) & packages_distributions().keys()
    assert libraries <= {"pmsrel", "click", "numpy", "sympy", "mpmath"}


@posix
def test_a_closed_pipe_is_left_quietly_and_loses_no_file(tmp_path):
    command = [*PMSREL, *words("compare @tmr:Simplex @tmr:Tmr --plot x.svg")]
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as closed:
        result = subprocess.run(command, cwd=tmp_path, stdout=closed, stderr=subprocess.PIPE, timeout=120)
    assert b"Error" not in result.stderr and (tmp_path / "x.svg").exists()


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("export fan.pms --to python --vary λ", "λ"),
        ("analyze fan.pms", "Lüfter"),
        ("eval fan.pms mttf --set μ=1", "`μ`"),
        ("λ", "'λ'"),
        ("eval --help", "PART…"),
    ],
)
def test_redirected_output_is_utf_8(tmp_path, line, shown):
    (tmp_path / "fan.pms").write_text("param λ = 1e-4 per h\ncomponent Lüfter { rate = λ }", encoding="utf-8")
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run([*PMSREL, *words(line)], cwd=tmp_path, env=windows, capture_output=True, timeout=120)
    assert shown in (result.stdout + result.stderr).decode("utf-8")
    if line.startswith("export"):
        module = {}
        exec(result.stdout, module)
        assert module["reliability"](1000, λ=1e-3) == pytest.approx(math.exp(-1))


def read_until(terminal, text):
    seen, deadline = b"", time.monotonic() + 120  # A progress bar would keep a hung process talking for ever.
    while text not in seen:
        assert time.monotonic() < deadline and select.select([terminal], [], [], 120)[0], seen[-500:]
        seen += os.read(terminal, 65536)
    return seen


@posix
def test_a_long_sweep_shows_progress_and_ctrl_c_leaves_nothing(tmp_path):
    terminal, other_end = os.openpty()
    line = "sweep @networks --system GridAll --jobs 2 -o grids.csv --vary n=14..19"
    process = subprocess.Popen(
        [*PMSREL, *words(line)], stderr=other_end, cwd=tmp_path, env=os.environ | {"TERM": "xterm"}, process_group=0
    )
    try:
        read_until(terminal, b"sweeping")
        os.killpg(process.pid, signal.SIGINT)
        assert b"Traceback" not in read_until(terminal, b"interrupted")
        assert process.wait(120) == 130
        assert not select.select([terminal], [], [], 0)[0] or not os.read(terminal, 65536).strip()
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        os.close(terminal)
        os.close(other_end)
    assert not list(tmp_path.iterdir())
