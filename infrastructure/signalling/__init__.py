"""Signalling: how far and how fast a train may go, given the blocks that are clear ahead.

A signalling system never runs beside the trains. It is asked once for each path and vehicle, and
answers with plain tables, its `Rules`: what the driver must do at each signal for a block that is
not yet clear, and from where he can learn that it has cleared. The microsimulation's driver, the
block-level graph and the blocking times read those tables and know no system by name.

- `system` says what a system must provide, and `rules` describes the tables.
- `fixed_block`, `moving_block`, `etcs` and `atc` are the systems. The last two share `cab`, and
  take their curves from `deceleration`.
- `by_stretch` joins the systems of a railway that has more than one.
- `systems` is the table of them by name, which the schema, the command line and the studies read.
"""
