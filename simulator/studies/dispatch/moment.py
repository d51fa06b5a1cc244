"""The railway at one moment of a day, and the orders that the solver proposes from there."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import count

import numpy as np

from infrastructure.base.errors import InputError
from infrastructure.base.kernels import Floats
from simulator.dispatching.model.branches import Laid, Replatforming, add_platforms
from simulator.dispatching.model.forecast import Forecast
from simulator.dispatching.model.window import Window
from simulator.micro.overview import RunningDay
from simulator.micro.regulated import block_of
from simulator.studies.dispatch import advice as words
from simulator.studies.dispatch.advice import Advice
from simulator.studies.dispatch.orders import Wanted, advice_for
from simulator.studies.dispatch.replay import Replay

REACH_S = 2700.0  # as `Forecast.update` takes it
_TRIES = 1000  # the solver's, for each proposal
# For each proposal in turn: seconds added to headways, the scatter of trains' weights, and the cost
# of changing places on a section, as a share of `change_s`. The first is the model as it stands.
_OUTLOOKS = [(0, 0.0, 0.01), (20, 0.0, 0.03), (0, 0.3, 0.003), (40, 0.2, 0.01), (10, 0.6, 0.01)]


class Moment:
    """It follows a day that has been replayed once already, and can only move forward."""

    def __init__(self, day: Replay, weights: Floats, laid: Laid) -> None:
        self.day, self._laid = day, laid
        self._running = day.engine.overseen(day.draw)
        self.overview = RunningDay(self._running.operation)
        self.forecast = Forecast(self.overview, weights)
        self.now = self.knock_on = self.news = 0.0

    def advance(self, now: float) -> "Moment":
        self._running.advance(now)
        self.now = now
        self.knock_on, self.news = self.forecast.update(now, REACH_S)
        vars(self).pop("timings", None)
        return self

    @cached_property
    def timings(self) -> list[Advice]:
        """The holds under which no driver would see a change of order sooner than now."""
        found = []
        for driver in self.overview.drivers:
            movement, firm = driver.movement, self.overview.firm[driver.movement.number]
            stations = range(len(movement.visits))
            if firm < min(driver.danger, driver.blocks):
                stops = (n for n in stations[:-1] if movement.visits[n].stop)
                within = [n for n in stops if block_of(movement, n, departs=True) <= firm]
                found += [words.take_back(movement.visits[n], self.now) for n in within[-1:]]
            if driver.refused == driver.danger:
                signals = [(n, departs) for n in stations for departs in (False, True)][:-1]
                own = [each for each in signals if block_of(movement, *each) == driver.danger]
                found += [words.hold_signal(movement.visits[n], d, self.now) for n, d in own[:1]]
        return found

    def proposals(
        self, seed: int, stop: Callable[[], bool], *, orders_first: bool
    ) -> Iterator[list[Advice]]:
        """Without end, and not all different. One is empty if the solver sees nothing to gain.

        With `orders_first`, the first leaves the platforms alone, which is quicker.
        """
        scenario = self.day.plan.scenario
        moves, change_s = scenario.dispatching.moves, scenario.dispatching.change_s
        window, options = Window(self.forecast), list[Replatforming]()
        known: dict[bytes, list[Advice]] = {}
        for turn in count(-orders_first):
            if turn == 0 and (not moves or "platform" in moves):
                options = add_platforms(window, self._laid, change_s, stop)
            margin, noise, share = _OUTLOOKS[max(turn, 0) % len(_OUTLOOKS)]
            order = window.solve(
                _TRIES,
                share * change_s,
                seed=seed + turn + 1,
                margin=margin,
                noise=noise,
                stop=stop,
            )
            if order.before - order.after <= change_s / 2:
                yield []
                continue
            wanted = Wanted(window, options, order)
            queues = wanted.claims[np.lexsort((wanted.turns, wanted.claims["resource"]))]
            if (key := queues["visit"].tobytes()) not in known:
                try:
                    known[key] = advice_for(scenario, wanted)
                except InputError:  # no edit can say it, as where trains are coupled
                    known[key] = []
            yield known[key]
