"""Planned order: every train keeps its turn, however late it is."""

from simulator.dispatching.dispatcher import Dispatcher
from simulator.dispatching.dispatchers import dispatcher


@dispatcher("planned")
class PlannedOrder(Dispatcher):
    """The queues start in the planned order, so there is nothing to decide."""
