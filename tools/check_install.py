"""Install this tree into a clean environment outside the checkout, and use it there."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WAYS = ("sdist", "wheel", "git", "editable")


def run(*command: object, cwd: Path) -> None:
    subprocess.run(list(map(str, command)), cwd=cwd, check=True)


def lowest_versions() -> list[str]:
    """Each run-time dependency pinned to the floor that the package declares."""
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    return [re.sub(r">=([\d.]+).*", r"==\1", requirement) for requirement in declared]


def snapshot(clone: Path) -> None:
    """Commit a copy of the tree: an sdist and a git URL hold only what is committed."""
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".git", ".venv", "build", "dist"))
    git = ("git", "-c", "user.name=fortrend", "-c", "user.email=", "-c", "commit.gpgsign=false")
    run(*git, "init", "--quiet", "--initial-branch=main", cwd=clone)
    run(*git, "add", ".", cwd=clone)
    run(*git, "commit", "--quiet", "--message=Snapshot", cwd=clone)


def check(way: str, python: str, pins: list[str], folder: Path) -> None:
    clone = folder / "clone"
    snapshot(clone)
    run(python, "-m", "venv", "venv", cwd=folder)
    scripts = folder / "venv" / "bin"
    pip = (str(scripts / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *pins)
    if way == "git":
        run(*pip, f"git+{clone.as_uri()}", cwd=folder)
    elif way == "editable":
        run(*pip, "meson-python", "ninja", "numpy", cwd=folder)
        os.environ["PATH"] = f"{scripts}{os.pathsep}{os.environ['PATH']}"
        run(*pip, "--no-build-isolation", "--editable", clone, cwd=folder)
    else:
        if way == "sdist":
            run(sys.executable, "-m", "build", "--quiet", "--sdist", "--outdir", "dist", clone, cwd=folder)
        else:
            run(scripts / "pip", "wheel", "--quiet", "--no-deps", "-w", "dist", clone, cwd=folder)
        run(*pip, *(folder / "dist").iterdir(), cwd=folder)
    run(scripts / "python", clone / "tools" / "smoke.py", cwd=folder)
    run(scripts / "fortrend", "--version", cwd=folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ways", nargs="*", metavar="WAY", help=f"any of {', '.join(WAYS)}; by default sdist")
    parser.add_argument("--python", default=sys.executable, help="the interpreter to install for")
    parser.add_argument("--lowest", action="store_true", help="use the lowest declared dependency versions")
    arguments = parser.parse_args()
    for way in arguments.ways or ["sdist"]:
        if way not in WAYS:
            parser.error(f"{way} is not one of {', '.join(WAYS)}")
        with tempfile.TemporaryDirectory() as folder:
            check(way, arguments.python, lowest_versions() if arguments.lowest else [], Path(folder))
        print(f"{way}: installed and works")


if __name__ == "__main__":
    main()
