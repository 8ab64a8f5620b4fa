"""Imports go one way."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "python" / "fortrend"
BASE = {"_series", "_threads"}
SUBJECT = {*BASE, "_kernels"}
SUBJECTS = {"trend", "var", "regcomponent", "regressors"}
MAY_IMPORT = {
    "_series": set(),
    "_threads": {"_series"},
    "_kernels": {*BASE, "_core"},
    "_config": SUBJECT,
    "datasets": set(),
    "reference": {"_series"},
    "plotting": {"_series"},
    "trend": SUBJECT,
    "var": SUBJECT,
    "regcomponent": SUBJECT,
    "regressors": {"_series", "regcomponent"},
    "compat": {"_series", "trend"},
    "io": {"_series", "_config", *SUBJECTS},
    "cli": {"_series", "_config", "io", "plotting", *SUBJECTS},
    "__main__": {"cli"},
    "__init__": {"_config", "compat", "datasets", "io", "reference", *SUBJECTS},
}


def imported(node, inside=None):
    """The parts of the package that a module imports at run time, each with the function that does it."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        children = node.orelse
    else:
        children = ast.iter_child_nodes(node)
    if isinstance(node, ast.Import | ast.ImportFrom):
        assert not getattr(node, "level", 0), "imports are absolute"
        for alias in node.names:
            parts = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
            if parts[0] == "fortrend":
                yield parts[1], inside
    for child in children:
        yield from imported(child, node.name if isinstance(node, ast.FunctionDef) else inside)


@pytest.mark.parametrize(
    "layer", sorted({path.stem for path in PACKAGE.iterdir()} - {"py", "_core", "__pycache__"})
)
def test_layer(layer):
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        for part, function in imported(ast.parse(path.read_text("utf-8"))):
            assert part in {layer, *MAY_IMPORT[layer]} or (part, function) == ("plotting", "plot"), (
                path,
                part,
            )


def test_the_filters_on_arrays_load_numpy_alone():
    program = """
import sys, numpy
before = set(sys.modules)
import fortrend as ft
ft.hpfilt([1, 2, 4], 10, 1), ft.hpf(numpy.ones((9, 9)), "mle")
ft.llf([1, None, 4], 10, level={5: 1}).stderr
ft.VAR([0.5]).filter([1.0, 2.0])
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names - {"numpy"})
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["fortrend"]
