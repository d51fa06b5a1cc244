"""Dispatching: deciding which train goes first where two want the same track.

Every track section has a queue of reservations, which starts in the planned order. A dispatcher is
told whenever a train asks for a route, and may then reorder the queues. `dispatcher` is that
interface, `reordering` moves a train up without causing a deadlock, and `dispatchers` holds one
file for each rule that a user can name as the `order`.
"""
