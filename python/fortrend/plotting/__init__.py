"""The pictures behind each result's ``plot()``. Needs the ``plot`` extra."""

__all__: list[str] = []
