"""One solver for the order of trains, their routes and their platforms.

`model` says what a problem is, and `solving.solve` answers it. This file imports neither, so that
reading a problem does not load the compiler.
"""
