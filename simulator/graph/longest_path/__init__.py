"""The longest path through a graph of events. Nothing here knows of railways.

`dag` holds the graph in arrays and `repair` mends its times after a change. `packed` and `sparse`
are for the many passes of a study of random delays.
"""
