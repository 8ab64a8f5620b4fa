import subprocess
import sys
import time
import warnings

import pytest

import fortrend as ft
from fortrend.cli import main
from fortrend.cli._console import progress, run_guarded


@pytest.mark.parametrize("command", [["fortrend"], [sys.executable, "-m", "fortrend"]])
def test_version(command):
    done = subprocess.run([*command, "--version"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, f"fortrend {ft.__version__}\n")


@pytest.mark.parametrize("argv", [[], ["smooth"], ["--vers"]])
def test_misuse_takes_one_line(argv, capsys):
    assert main(argv) == 2
    out, err = capsys.readouterr()
    assert not out and err.startswith("fortrend: error: ") and err.count("\n") == 1


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (ValueError("two\n  lines \x1b[2J"), 1, "fortrend: error: two lines \\x1b[2J\n"),
        (FileNotFoundError(2, "No such file", "a.csv"), 1, "fortrend: error: a.csv: No such file\n"),
        (MemoryError(), 1, "fortrend: error: not enough memory\n"),
        (KeyboardInterrupt(), 130, ""),
        (BrokenPipeError(), 141, ""),
    ],
)
def test_failures(error, status, message, capsys):
    def fail():
        raise error

    assert run_guarded(fail) == status
    assert capsys.readouterr().err == message


def test_a_warning_takes_one_line(capsys):
    assert run_guarded(lambda: warnings.warn("mind the gap", stacklevel=1) or 0) == 0
    assert capsys.readouterr().err == "fortrend: warning: mind the gap\n"


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_at_a_terminal_only(terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    for _ in progress(range(2), "files"):
        time.sleep(0.3)
    assert ("files" in capsys.readouterr().err) == terminal
