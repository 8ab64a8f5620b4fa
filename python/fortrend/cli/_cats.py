"""The catshpfilt command."""

from collections.abc import Sequence
from pathlib import Path

from fortrend._config import __version__
from fortrend.cli._console import Parser, run_guarded
from fortrend.io._cats import INPUT, OUTPUT, run_cats

_DESCRIPTION = f"""\
The external Hodrick-Prescott filter of the CATS program.

Reads {INPUT} in the working folder: NL, NT, SMOOTH (1, the length, lambda) and
then, from the next line, NT values. Writes the trend to {OUTPUT}."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``catshpfilt`` and return the exit status."""

    def run() -> int:
        parser = Parser(prog="catshpfilt", description=_DESCRIPTION)
        parser.add_argument("--version", action="version", version=f"fortrend {__version__}")
        parser.parse_args(argv)
        run_cats(Path())
        return 0

    return run_guarded(run, "catshpfilt")
