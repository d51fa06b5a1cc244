"""The station-level graph: a node for each arrival and each departure.

`constraints` gives the arcs that the edited plan asks for, and `live` keeps the graph in step with
the edits. `causes` explains a late event, and `timeline` adds the passengers.
"""
