"""Files in and out: tables, REGCMPNT namelists and reports, CATS files."""

__all__: list[str] = []
