"""One solver for the order of trains, their routes and their platforms.

`model` says what a problem is, and `solving.solve` answers it. This file imports neither, so that
reading a problem does not load the compiler.

Two searches work on the `tables` of a model and share a `board`. One finds good solutions: start
reading at `annealing`, and see `strategy` for how it spends its time. The other proves how good
they are: start at `bounding`.
"""
