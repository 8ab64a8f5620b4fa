"""Run the benchmarks and print their tables as Markdown."""

import argparse
import importlib
import pkgutil

import fortrend as ft
from benchmarks import growth, rows, speed


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("only", nargs="*", help="row numbers or growth")
    only = parser.parse_args().only
    modules = [
        importlib.import_module(f"{rows.__name__}.{m.name}") for m in pkgutil.iter_modules(rows.__path__)
    ]
    ft.show_config()
    speed.report(row for module in modules for row in module.ROWS if not only or row.key in only)
    if not only or "growth" in only:
        growth.report(case for module in modules for case in getattr(module, "GROWTH", ()))


if __name__ == "__main__":
    main()
