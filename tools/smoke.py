"""Use each part of an installed fortrend once. Needs nothing but the package."""

import tempfile
from pathlib import Path

import fortrend as ft

ft.show_config()
macro = ft.datasets.macro()
assert abs(ft.hpf(macro["realgdp"]).trend.iloc[-1] - 13323.456) < 1e-3
assert ft.VAR.estimate(macro[["infl", "unemp"]], 4).forecast(8).mean.shape == (8, 2)

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "nile.nml")
    flow = " ".join(map(str, ft.datasets.nile()))
    path.write_text(f"&series start=1871 data={flow} /\n&arima order=0 1 0 var=1000 /\n&arima var=10000 /\n")
    ft.run_namelist(path)
    assert "-632.5" in path.with_suffix(".out").read_text(encoding="utf-8")
