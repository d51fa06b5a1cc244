"""The station-level graph: a node for each arrival and each departure.

It knows nothing of signals. Trains are kept apart by headways at stations, which the scenario gives
or which are derived from physics. That makes it small and quick enough to update after each of a
dispatcher's edits. The visit with index n has the events 2n (its arrival) and 2n + 1 (its
departure).

`constraints` gives the arcs that the edited plan asks for, and `live` keeps the graph in step with
the edits. `binding` finds the trains that temporary speed limits bind, and `limits` keeps the
weights in step with that. `strikes` and `incidents` do the same for incidents. `causes` explains a
late event, and `words` a deadlock. `timeline` adds the passengers, and `announcer` makes the
predictions that they are told. `foreseen` gives the graph the weights of a forecast from a log.
"""
