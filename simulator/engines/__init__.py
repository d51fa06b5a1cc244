"""The microsimulation and the predictor behind one interface, for the studies to use.

An *engine* takes one day's delays and gives the time of every arrival and departure (`interface`).
There are three: the microsimulation (`microsimulation`) and the event graph at station level and
at block level (`graphs`). `choice` finds them by name.

The packages `micro` and `graph` do not import each other, so whatever needs both is here too:
passengers who ride in either (`travel`), a dispatcher's edits (`editing`), and the station-level
rules that are derived from microsimulated trials (`derived_rules`).
"""

LEVELS = ("station", "block")
