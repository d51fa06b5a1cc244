"""Passengers: individuals in arrays, who choose routes, queue, board and are scored.

Both engines drive the same `Crowd`: they tell it when a train arrives and when it is ready to
leave, and it tells them the load and when the doors can close.
"""
