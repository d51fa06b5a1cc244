"""First come, first served: of two trains, the one that is expected first goes first.

A driver asks for a route as soon as its signal matters to him, which may be minutes before he gets
there. So it is not the asking that counts, but when each train will come to the track that both
want: its planned time there, plus its lateness. A train that is on time never loses its turn, and
so a day that runs to time keeps its planned order.
"""

from infrastructure.track.paths import Role
from scenarios.railway import Movement
from scenarios.railway.queues import Queues
from simulator.dispatching.dispatchers import dispatcher
from simulator.dispatching.reordering import Reordering

_ON_TIME = 30.0  # a train that is no more seconds late than this keeps its turn


@dispatcher("first-come")
class FirstCome(Reordering):
    patience = 5.0

    def __init__(self, queues: Queues) -> None:
        super().__init__(queues)
        # When each train that has asked is taken to come, by reservation. It stays as first
        # reckoned, so that a train does not lose its place by being kept waiting.
        self._comes: dict[int, float] = {}

    def goes_first(self, movement: Movement, rival: Movement, time: float) -> bool:
        own, other = self.contested(movement, rival)
        if own not in self._comes:
            self._comes[own] = max(sum(self._expected(own)), time)
        planned, late = self._expected(other)
        return late > _ON_TIME and self._comes[own] <= max(planned + late, time)

    def _expected(self, reservation: int) -> tuple[float, float]:
        """A train's planned time at the station from which it takes a section, and its lateness."""
        movement, _ = self.queues.locate(reservation)
        where = self.queues.path_section(reservation)
        visit, leaving = movement.visits[where.station], where.role in (Role.DEPARTURE, Role.LINE)
        planned = visit.departure if leaving else visit.arrival
        return planned, self.lateness(movement, where.station, leaving)
