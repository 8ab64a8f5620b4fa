"""Regression with ARIMA component errors."""

__all__: list[str] = []
