"""What only a real process shows: imports, pipes, a terminal and Ctrl-C."""

import os
import select
import signal
import subprocess
import sys
import time

import pytest
from test_cli_support import words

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


@posix
def test_a_closed_pipe_is_left_quietly_and_loses_no_file(tmp_path):
    command = [*PMSREL, *words("compare @tmr:Simplex @tmr:Tmr --plot x.svg")]
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as closed:
        result = subprocess.run(command, cwd=tmp_path, stdout=closed, stderr=subprocess.PIPE, timeout=120)
    assert b"Error" not in result.stderr and (tmp_path / "x.svg").exists()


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
