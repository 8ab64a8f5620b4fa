"""A panel several times larger than the memory of the Dask workers that filter it."""

import re
import time
from pathlib import Path

import numpy as np

import fortrend as ft

_WORKERS, _LIMIT = 2, 500_000_000
_SHAPE, _CHUNK = (240, 2_500_000), 10_000


def _peak_bytes() -> float:
    """This process's highest resident memory. getrusage would count the parent's too."""
    status = Path("/proc/self/status")
    found = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
    return 1024 * int(found[1]) if found else np.nan


def report() -> None:
    """Print a Markdown table. The time includes drawing the data and reducing each cycle to its variance."""
    try:
        import dask.array as da
        from distributed import Client, LocalCluster
    except ImportError:
        print("Dask is not installed.")
        return

    panel = da.random.default_rng(0).random(_SHAPE, chunks=(-1, _CHUNK))
    variance = ft.hpf(panel, 1600).cycle.var(axis=0)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=_WORKERS, threads_per_worker=1, memory_limit=_LIMIT, **local) as cluster,
        Client(cluster) as client,
    ):
        first = panel[:, :_CHUNK].compute()
        start = time.perf_counter()
        found = variance.compute()
        seconds = time.perf_counter() - start
        peak = sum(client.run(_peak_bytes).values())
    np.testing.assert_allclose(found[:_CHUNK], ft.hpf(first, 1600).cycle.var(axis=0), rtol=1e-12)
    print("| panel | size | workers' memory limit | their peak memory | time | throughput |")
    print("| --- | --- | --- | --- | --- | --- |")
    print(
        f"| {_SHAPE[0]} x {_SHAPE[1]:,} | {panel.nbytes / 1e9:.1f} GB | {_WORKERS * _LIMIT / 1e9:.1f} GB "
        f"| {peak / 1e9:.2f} GB | {seconds:.1f} s | {_SHAPE[1] / seconds:,.0f} series/s, "
        f"{panel.nbytes / 1e9 / seconds:.2f} GB/s |"
    )
