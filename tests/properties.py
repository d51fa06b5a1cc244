"""What must hold on any railway. Each check takes a seed, and uses only the public interface."""

import random
from functools import partial

import railmicro
from tests.feasible import feasible_scenario
from tests.limits_in_force import random_limits, speeds_under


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


def no_train_exceeds_a_limit_in_force(seed) -> None:
    """Under random delays, in any strategy and order. The block level agrees with `run`."""
    rng, scenario = random.Random(seed), feasible_scenario(seed, trains=8)
    limits = random_limits(rng, scenario, railmicro.run(scenario, seed=seed)["events"])
    scenario["speed_restrictions"] = limits
    usual = railmicro.run(scenario, seed=seed)
    strategy, order = rng.choice(["fastest", "timed", "eco"]), rng.choice(["planned", "first-come"])
    for result in (usual, railmicro.run(scenario, seed=seed, strategy=strategy, order=order)):
        for limit in limits:
            for name, speed in speeds_under(limit, scenario, result).items():
                # The trajectory is thinned to within 0.15 m/s.
                assert speed < limit["speed_kmh"] + 0.6, f"{name} is at {speed:.1f} km/h in {limit}"
    predicted = railmicro.predict(scenario, level="block", seed=seed)["events"]
    for column in ("arrival_s", "departure_s"):
        apart = (predicted[column] - usual["events"][column]).abs().max()
        assert apart < 1.5, f"the block level is {apart:.1f} s from `run` in {column}"


def an_extra_delay_moves_its_event_by_just_that(seed) -> None:
    """In every engine, at a stop or a pass, and on top of the day's random delays."""
    scenario, rng = feasible_scenario(seed), random.Random(seed)
    name, event = rng.choice(scenario["timetable"])["train"], rng.choice(["arrival", "departure"])
    where, seconds = rng.random(), rng.choice([1, 4, 15, 60, 600])
    for engine in (railmicro.run, partial(railmicro.predict, level="block"), railmicro.predict):
        usual = engine(scenario, seed=seed)["events"]
        own = usual[usual.train == name]
        number = int(where * (len(own) - 1)) + (event == "arrival")
        station = own.station.iloc[number]
        visit = int((own.station.iloc[: number + 1] == station).sum())
        delay = {"train": name, "station": station, "visit": visit, "event": event}
        delays = [delay | {"seconds": seconds, "mode": "extra"}]
        late = engine(scenario | {"delays": delays}, seed=seed)["events"]
        moved = (late[f"{event}_s"] - usual[f"{event}_s"])[own.index[number]]
        assert abs(moved - seconds) < 0.05, f"{delay}: {seconds} s moved it by {moved:.2f} s"
