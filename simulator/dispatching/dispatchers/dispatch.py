"""The automatic dispatcher, deciding as the day unfolds.

Now and then, as a train asks for a route over points, it forecasts the coming journeys in the
present order. If trains are to hold each other up, and that is news, it gives the solver a fixed
number of tries at a better order. So it never looks at a clock, and one day always has one outcome.
It changes only the order of trains: not their platforms, their tracks or their stops.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import inf

import numpy as np

from scenarios.railway import Movement
from scenarios.railway.queues import Queues, shared_platforms
from simulator.dispatching.dispatcher import Dispatcher
from simulator.dispatching.dispatchers import dispatcher
from simulator.dispatching.model.day import service_weights
from simulator.dispatching.model.forecast import Forecast
from simulator.dispatching.model.window import Order, Window

REACH_S = 2400.0  # as `Forecast.update` takes it
LOOKS_EVERY_S = 20.0  # at most
ASKS_AGAIN_S = 45.0  # a train that is kept waiting
GIVES_UP_S = 6 * 3600.0  # with no train moving for so long, there is a deadlock to report
WORTH_S = 120.0  # the least knock-on delay that is worth a search, and the least news
REVIEWS_EVERY_S = 600.0  # even with no news
TRIES = 30
SECTION_CHANGE_S = 0.1


@dispatcher("dispatch")
class Dispatching(Dispatcher):
    reorders = oversees = True

    def __init__(self, queues: Queues) -> None:
        super().__init__(queues)
        self._forecast: Forecast | None = None
        self._looked = self._asked = self._moved = self._searched = -inf
        self._shared = shared_platforms(queues)

    def ask(self, movement: Movement, block: int, time: float) -> float | None:
        self._asked = time
        if time >= self._looked + LOOKS_EVERY_S and self._is_a_choice(movement, block):
            self._looked = time
            self._look(time)
        return time + ASKS_AGAIN_S if time < max(self._moved, 0) + GIVES_UP_S else None

    def give(self, movement: Movement, block: int) -> None:
        self._moved = self._asked

    def _is_a_choice(self, movement: Movement, block: int) -> bool:
        blocks = movement.blocks
        parts = blocks.path_sections[slice(*blocks.first_path_section[block : block + 2])]
        return not block or any(part.section.switch for part in parts)

    def _look(self, now: float) -> None:
        if not self._forecast:
            self._forecast = Forecast(self.overview, service_weights(self.queues.railway.plan))
        forecast = self._forecast
        knock_on, news = forecast.update(now, REACH_S)
        if knock_on < WORTH_S or (
            news < max(WORTH_S, knock_on / 4) and now < self._searched + REVIEWS_EVERY_S
        ):
            return
        self._searched, window = now, Window(forecast)
        order = window.solve(TRIES, SECTION_CHANGE_S)
        worth = self.queues.railway.plan.scenario.dispatching.change_s
        if order.before - order.after > worth and self._reorder(window, order):
            self.overview.reordered()
            forecast.reordered()
            forecast.update(now, REACH_S)
        forecast.note()

    def _reorder(self, window: Window, order: Order) -> bool:
        """Put the queues in the order found, unless that would part coupled trains or deadlock."""
        queues, claims = self.queues, window.forecast.day.claims[window.claims]
        open_ = ~window.given[window.claims] & (claims["reservation"] >= 0)
        claims, turns = claims[open_], order.turns[window.takes[open_]]
        sections, reservations = claims["resource"], claims["reservation"]
        old = reservations[np.lexsort((window.forecast.timings["turn"][claims["take"]], sections))]
        new = reservations[np.lexsort((turns, sections))]
        sections = np.sort(sections)
        before, after, moved = queues.before[:], queues.after[:], new[old != new].tolist()
        unbroken = True
        for section in np.unique(sections[old != new]):
            run = slice(*np.searchsorted(sections, [section, section + 1]))
            was, now = old[run].tolist(), new[run].tolist()
            unbroken &= all(before[second] == first for first, second in pairwise(was))
            for first, second in pairwise([before[was[0]], *now, after[was[-1]]]):
                queues.after[first] = second
                if second >= 0:
                    queues.before[second] = first
        if unbroken and not self._parts_portions(before) and not self._deadlocks(moved):
            return bool(moved)
        queues.before[:], queues.after[:] = before, after
        return False

    def _parts_portions(self, before: Sequence[int]) -> bool:
        later = (own for own, group in self._shared.items() if own != group[0])
        return any(self.queues.before[own] != before[own] for own in later)

    def _deadlocks(self, moved: list[int]) -> bool:
        lasts = {self.queues.owner[own]: own for own in sorted(moved)}
        reach = list(self.overview.firm)
        return any(self.queues.cycle(*self.queues.freed_by(own), reach) for own in lasts.values())
