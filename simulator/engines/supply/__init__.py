"""The power supply of a microsimulated day, and how it acts back on the trains.

`consumption` works out the power that each train asks for. On a line with a `power_supply`, `flow`
then solves the circuit (`circuit`) through the day (`sweep`). Where the voltage is low, a train
cannot have all that it asked for, so it runs differently, and asks for power at other times.

The two are therefore solved in turn. The day is simulated again with the cuts in power that the
last solution found, until the energy that the trains use is the energy that the circuit gives them.
A supply that never cuts a train's power needs one round.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from infrastructure.base.records import records_of
from rollingstock.dynamics.low_voltage import CUT, CutCurve
from scenarios.plan import Plan
from scenarios.railway.supply import supply_of
from simulator.engines.supply.consumption import Consumption, consumption
from simulator.engines.supply.flow import Flow, flow_of
from simulator.micro.low_voltage import Cuts
from simulator.micro.operation import Operation

MOST_ROUNDS = 40
# The energy that may stay unmatched, as a share of that drawn: by all trains, and by any one.
_IN_ALL, _IN_ONE, _ROUNDING = 5e-4, 5e-3, 1e-5


@dataclass(frozen=True, eq=False)
class SuppliedDay:
    operation: Operation
    cuts: Cuts  # under which it was simulated
    used: Consumption
    flow: Flow

    @property
    def trains_cut(self) -> int:
        """How many trains low voltage held back."""
        drivers = (self.operation.drivers[number] for number in self.cuts)
        return len(
            {
                driver.movement.train
                for driver in drivers
                if any(isinstance(stretch.run.curve, CutCurve) for stretch in driver.stretches)
            }
        )


def settle(plan: Plan, simulate: Callable[[Cuts], Operation]) -> SuppliedDay:
    """The day on which the trains and the supply agree."""
    supply = supply_of(plan.scenario)
    cuts: Cuts = {}
    for rounds in count(1):
        operation = simulate(cuts)
        used = consumption(operation, supply, with_steps=True)
        flow = flow_of(plan, used, supply)
        drawn = np.bincount(used.movements, used.energies["motors"] + used.energies["auxiliary"])
        unmatched = np.bincount(used.movements, np.abs(flow.accounts["unmatched"]))
        in_all = unmatched.sum() / max(drawn.sum(), 1.0)
        in_one = _IN_ONE if cuts else _ROUNDING  # however slight the first cuts are, they are made
        agreed = in_all <= _IN_ALL and (unmatched <= in_one * drawn + 1.0).all()
        if agreed or rounds == MOST_ROUNDS:
            break
        cuts = _cuts(used, flow)
    if in_all > 2 * _IN_ALL:
        warnings.warn(
            f"The power supply is so weak that its solution did not settle in {rounds} rounds."
            f" The energy that trains use differs from what it gives them by {in_all:.2%}",
            stacklevel=2,
        )
    return SuppliedDay(operation, cuts, used, flow)


def _cuts(used: Consumption, flow: Flow) -> Cuts:
    samples = np.concatenate([line.samples for line in flow.lines])
    samples = samples[samples["end_head"] > samples["head"]]
    samples = samples[np.lexsort((samples["head"], used.movements[samples["section"]]))]
    cuts = records_of(
        CUT,
        start=samples["head"],
        end=samples["end_head"],
        share=samples["share"],
        speed=samples["speed"],
        end_speed=samples["end_speed"],
    )
    movements, firsts = np.unique(used.movements[samples["section"]], return_index=True)
    return dict(zip(movements.tolist(), np.split(cuts, firsts[1:]), strict=False))
