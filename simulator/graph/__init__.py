"""The event graph, which predicts an operation without moving any train.

Each arrival and departure is a node. Each rule that holds one event back until some time after
another (a running time, a dwell, a headway, a connection) is an arc, weighted by that time in
seconds. An event happens as soon as the timetable and all its arcs allow, so its time is the
longest path to its node. Trains keep the order of the plan, and a cycle of arcs is a deadlock.

The method is from sections 2 and 3 of Abe and Araya's paper on simulating train traffic by the
longest path method, 最長径路法を用いた列車運行シミュレーション.

- `longest_path` stores a graph in arrays, finds its times and repairs them after a change.
- `weights` looks up the seconds on each arc.
- `editing` holds the plan as a dispatcher has edited it.
- `stations` is the station-level graph, which follows those edits.
- `blocks` is the block-level graph, which is slower and closer to the microsimulation.
"""
