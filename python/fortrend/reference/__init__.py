"""The pure-NumPy twin of each kernel."""

__all__: list[str] = []
