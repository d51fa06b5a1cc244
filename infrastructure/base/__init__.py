"""What every package needs and no railway concept owns.

That is the two kinds of error, the units, and the tools for speed: compiling kernels, keeping them
on disk, and pausing the garbage collector.
"""
