"""One module a command, found by its file name: there is no list to keep.

A module defines the function `command`, whose docstring is its help, or `SUBCOMMANDS`, a tuple of
such functions. A trailing underscore is dropped from its name (`import_.py`). It takes its options
from `simulator.cli.options`, calls the library as `simulator.NAME`, which imports on first use and
so keeps `--help` instant, and ends with `simulator.cli.finish.finish`. It catches no errors.

Name each parameter after the library's argument that it sets. `simulator.cli.flags` then shows the
flag wherever a message names that argument.
"""
