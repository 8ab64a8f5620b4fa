"""Vector autoregression."""

__all__: list[str] = []
