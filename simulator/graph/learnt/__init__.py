"""The graph of one logged day, with weights that are learnt from real running.

The other graphs say how soon a train *can* do something. A forecast must say when it *will*, and
real trains neither recover as fast as physics allows nor always wait for their time. So here the
nodes are the events that a log records, and the weight of each run and dwell is its median in
practice, given all that is known at the moment of the forecast:

1. `day` holds a day's plan and times as arrays, and `cases` says what is still to come at a `now`.
2. `usual` looks up each step's usual time, by section, service, hour, train and lateness.
3. `features` describes the moment: the trains just ahead, the time overdue, and so on. From that,
   `trees` correct the usual times.
4. `forecaster` puts these together, and `following` finds the longest path with headways.

Everything works on many moments at once, so that a backtest is quick. `simulator.studies.learning`
fits the weights, and `simulator.graph.stations.foreseen` lays one forecast on the station-level
graph, to be explained and edited.
"""
