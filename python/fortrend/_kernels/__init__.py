"""The only door to the Fortran core, one module a subject.

Here status codes become exceptions, 1-based positions become 0-based ones, and arrays are handed over
in the order that Fortran reads them.
"""
