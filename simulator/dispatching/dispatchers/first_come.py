"""First come, first served: a train that asks for a route goes before those that have not asked."""

from scenarios.railway import Movement
from simulator.dispatching.dispatchers import dispatcher
from simulator.dispatching.reordering import Reordering


@dispatcher("first-come")
class FirstCome(Reordering):
    def goes_first(self, movement: Movement, rival: Movement, time: float) -> bool:
        return True
