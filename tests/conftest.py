import os
import sys
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "agg"
# Subprocesses must find the commands installed beside this interpreter.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"


@pytest.fixture(scope="session")
def external_reference():
    """Find reference results that may not be redistributed, or skip the test where they are absent."""
    folder = Path(os.environ.get("FORTREND_REFERENCE", Path(__file__).parents[2] / "shared" / "reference"))

    def find(name):
        if not (folder / name).exists():
            pytest.skip(f"{name} is not distributed; FORTREND_REFERENCE names the folder that holds it")
        return folder / name

    return find


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
