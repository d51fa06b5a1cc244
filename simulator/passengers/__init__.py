"""Passengers: individuals who choose routes, queue, board and are scored.

Delays matter because of what they do to people, and people in turn lengthen dwells and weigh trains
down. So each passenger is followed through the day, and scored by disutility: the time of the
journey, with waiting, crowding and transfers counted extra. There may be millions of them, so they
are rows of arrays (`state`), worked on by compiled kernels.

`population` turns demand into people, and `service` turns the plan into the calls that they can
use. `choice` finds their routes, `exchange` has them alight and board, and `tables` reports the
day. Both engines drive the same `Crowd`: they tell it when a train arrives and when it is ready to
leave, and it tells them the load and when the doors can close.

`equilibrium` is a separate model, of regular travellers who know how full each train will be.
"""
