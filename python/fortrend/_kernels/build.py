"""Choose the build of the Fortran core that this processor can run."""

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING

import numpy as np

MAX_LENGTH = 2**31 - 2**16
"""The longest axis a kernel takes: lengths cross as 32-bit integers, with room for block arithmetic."""


def _has_avx2() -> bool:
    simd = np.show_config(mode="dicts").get("SIMD Extensions", {})
    features = {*simd.get("baseline", ()), *simd.get("found", ())}
    return "X86_V3" in features or {"AVX2", "FMA3", "F16C"} <= features


def _choose() -> str:
    if os.environ.get("FORTREND_BASELINE", "0") not in ("", "0"):
        return "baseline"
    return "avx2" if _has_avx2() and importlib.util.find_spec("fortrend._avx2") else "baseline"


BUILD = _choose()

if TYPE_CHECKING:
    from fortrend import _core as core
else:
    core = importlib.import_module("fortrend._avx2._core" if BUILD == "avx2" else "fortrend._core")

__all__ = ["BUILD", "MAX_LENGTH", "core"]
