"""What must hold on any railway, checked through the public interface alone.

Each check takes a `Sample` and the number of an operation on it, which seeds its choices.
"""

import railmicro
from tests.limits_in_force import random_limits, speeds_under
from tests.samples import ENGINES, TIMES, times_of


def nothing_deadlocks(sample, operation=0) -> None:
    """Every train of a feasible timetable finishes, whatever the delays and the order."""
    trains = len({call["train"] for call in sample.keys["timetable"]})
    for order in ("planned", "first-come"):
        result = railmicro.run(sample.scenario, order=order, seed=sample.seed + 1000 * operation)
        assert result.summary["trains_completed"] == trains, order


def a_punctual_day_stays_punctual_first_come(sample, operation=0) -> None:
    """A railway has only one such day, so the operation's number changes nothing."""
    scenario = railmicro.load_scenario(sample.keys | {"random_delays": []})
    for order in ("planned", "first-come"):
        events = railmicro.run(scenario, order=order)["events"]
        for event in ("arrival", "departure"):
            late = (events[f"{event}_s"] - events[f"planned_{event}_s"]).max()
            assert late < 1, f"an {event} is {late:.1f} s late in {order} order"


def no_train_exceeds_a_limit_in_force(sample, operation=0) -> None:
    """Under random delays, in any strategy and order. The block level agrees with `run`."""
    rng, seed = sample.random(operation), sample.seed
    limits = random_limits(rng, sample.keys, sample.usual("run")["events"])
    scenario = railmicro.load_scenario(sample.keys | {"speed_restrictions": limits})
    usual = railmicro.run(scenario, seed=seed)
    strategy, order = rng.choice(["fastest", "timed", "eco"]), rng.choice(["planned", "first-come"])
    for result in (usual, railmicro.run(scenario, seed=seed, strategy=strategy, order=order)):
        for limit in limits:
            for name, speed in speeds_under(limit, sample.keys, result).items():
                # The trajectory is thinned to within 0.15 m/s.
                assert speed < limit["speed_kmh"] + 0.6, f"{name} is at {speed:.1f} km/h in {limit}"
    predicted = railmicro.predict(scenario, level="block", seed=seed)["events"]
    for column in TIMES:
        apart = (predicted[column] - usual["events"][column]).abs().max()
        assert apart < 1.5, f"the block level is {apart:.1f} s from `run` in {column}"


def an_extra_delay_moves_its_event_by_just_that(sample, operation=0) -> None:
    """In every engine, at a stop or a pass, and on top of the day's random delays."""
    rng, usual = sample.random(operation), sample.times
    chosen = train, station, event, planned = rng.choice(list(usual["run"]))
    own = (call for call in sample.calls if (call.train, call.station) == (train, station))
    visit = [getattr(call, f"planned_{event}_s") for call in own].index(planned) + 1
    seconds = rng.choice([1, 4, 15, 60, 600])
    delay = {"train": train, "station": station, "visit": visit, "event": event}
    delay |= {"seconds": seconds, "mode": "extra"}
    scenario, seed = railmicro.load_scenario(sample.keys | {"delays": [delay]}), sample.seed
    results = (
        railmicro.run(scenario, seed=seed),
        railmicro.predict(scenario, level="block", seed=seed),
        sample.edited("station", [{"edit": "delay", **delay}])
        if operation
        else railmicro.predict(scenario, seed=seed),
    )
    for engine, late in zip(ENGINES, results, strict=True):
        moved = times_of(late)[chosen] - usual[engine][chosen]
        assert abs(moved - seconds) < 0.05, f"{engine}: {delay} moved it by {moved:.2f} s"
