"""What must hold on any railway. Each check takes a seed, and uses only the public interface."""

import railmicro
from tests.feasible import feasible_scenario


def nothing_deadlocks(seed) -> None:
    """Every train of a feasible timetable finishes, whatever the delays and the order."""
    scenario = feasible_scenario(seed)
    trains = len({call["train"] for call in scenario["timetable"]})
    for order in ("planned", "first-come"):
        result = railmicro.run(scenario, order=order, seed=seed)
        assert result.summary["trains_completed"] == trains, order


def a_punctual_day_stays_punctual_first_come(seed) -> None:
    scenario = feasible_scenario(seed, delays=False)
    for order in ("planned", "first-come"):
        events = railmicro.run(scenario, order=order)["events"]
        for event in ("arrival", "departure"):
            late = (events[f"{event}_s"] - events[f"planned_{event}_s"]).max()
            assert late < 1, f"an {event} is {late:.1f} s late in {order} order"
