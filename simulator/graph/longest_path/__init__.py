"""The longest path through a graph of events, whatever the events are.

Each node is an event, and each arc holds it back until some time after another. The earliest time
of every event is then the longest path to it, which one pass in topological order finds.

`dag` holds a graph that can be changed, and `repair` mends its times after each change. `packed`
and `sparse` freeze a graph for the many passes of a study of random delays. All three work out a
node's time as `repair.time_of` does, each from arrays laid out for its own speed.
"""
