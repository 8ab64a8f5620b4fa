"""The trend and cycle of real US GDP."""

import fortrend as ft

gdp = ft.datasets.macro()["realgdp"]
result = ft.hpf(gdp, log=True)

table = gdp.to_frame("real GDP").assign(trend=result.trend, **{"cycle, %": 100 * (result.cycle - 1)})
print("Real US GDP, billions of chained 2005 dollars")
print(f"Hodrick-Prescott filter on logs: lambda {result.lamb:g}, cutoff {result.cutoff:.1f} quarters\n")
print(table.tail(12).round(1).to_string(index_names=False))
