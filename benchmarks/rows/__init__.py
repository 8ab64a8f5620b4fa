"""The benchmark rows, one module a subject, each with a list ``ROWS``."""
