"""The station-level graph's speed on the commuter day: whole passes, local edits and baselines."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from statistics import mean
from time import thread_time
from typing import Any

import numpy as np

import simulator
from benchmarks.baselines import causal_graph, event_list
from benchmarks.commuter_day import commuter_day
from benchmarks.measure import seconds
from scenarios.plan import Plan, make_plan
from scenarios.plan.disturbances import RandomDelays, disturbance_of
from scenarios.plan.events import departure_event
from scenarios.railway import build_railway
from scenarios.schema.edits import Edit
from scenarios.schema.operation import Rules
from simulator.engines.derived_rules import derive_rules
from simulator.graph.longest_path import repair
from simulator.graph.longest_path.heap import HEAP_ENTRY
from simulator.graph.longest_path.packed import Packed
from simulator.graph.stations.live import LiveGraph
from simulator.graph.weights import Weights
from simulator.micro import simulate


def whole_passes(plan: Plan, rules: Rules, graph: LiveGraph) -> None:
    railway, delays, dag = build_railway(plan), disturbance_of(plan), graph.dag
    one = seconds(partial(Packed.of(dag).run, *RandomDelays(plan).draw(0)))
    print(f"{dag.count} events and {dag.arc_count} arcs; one pass takes {one * 1e6:.0f} µs")
    rivals: dict[str, Callable[[], object]] = {
        "simulate": partial(simulate, railway, delays),
        "simulator.run": partial(simulator.run, plan.scenario),
        "event list": partial(event_list, plan, Weights(plan.scenario, rules), delays),
        "causal graph": partial(causal_graph, plan, Weights(plan.scenario, rules), delays),
        "sort and pass afresh": dag.full_pass,
    }
    for name, work in rivals.items():
        taken = seconds(work, repeats=3)
        print(f"  {name}: {taken * 1000:.2f} ms, {taken / one:.0f} passes")


def local_edits(trains: int = 30) -> Iterator[dict[str, Any]]:
    """Six kinds of edit, each to trains of its own on the first line, all through the day."""
    rng = random.Random(0)
    for n, number in enumerate(range(3, 298, 295 // trains)):
        train, behind, at = f"D{number:03}", f"D{number + 1:03}", rng.randint(3, 22)
        here = {"train": train, "station": f"S{at:02}"}
        kinds: list[dict[str, Any]] = [
            {"edit": "delay", **here, "seconds": rng.randint(30, 120)},
            {"edit": "delay", **here, "seconds": 60, "event": "arrival", "mode": "extra"},
            {"edit": "cancel", "train": train},
            {"edit": "cancel", "train": train, "from": f"S{at:02}"},
            {"edit": "order", "train": train, "behind": behind},
            {"edit": "connect", "station": f"S{at:02}", "feeder": "U" + train[1:]}
            | {"connecting": train, "transfer_s": 60, "max_wait_s": 180},
        ]
        yield kinds[n % len(kinds)]


def edit_series(graph: LiveGraph, rounds: int = 10) -> tuple[float, float]:
    """The mean time of one edit's repair, and of the whole edit, with the edits made in a row."""
    dag, repairing = graph.dag, [0.0]

    def timed(method: Callable[..., None]) -> Callable[..., None]:
        def call(*arguments: object) -> None:
            start = thread_time()
            method(*arguments)
            repairing[0] += thread_time() - start

        return call

    vars(dag).update(rewire=timed(dag.rewire), retime=timed(dag.retime))
    edits = [Edit.model_validate(edit) for edit in local_edits()]
    samples = defaultdict(list)
    for _ in range(rounds):
        for n, edit in enumerate(edits):
            repairing[0], start = 0.0, thread_time()
            graph.apply([(edit, "edit")])
            samples[n].append((repairing[0], thread_time() - start, dag.touched))
        while graph.edits:
            graph.undo()
    del vars(dag)["rewire"], vars(dag)["retime"]
    medians = np.array([np.median(own, axis=0) for own in samples.values()])
    kinds = np.array([edit.edit for edit in edits])
    for kind in dict.fromkeys(kinds):
        mended, whole, touched = medians[kinds == kind].mean(axis=0)
        print(f"  {kind}: repair {mended * 1e6:.0f} µs of {whole * 1e6:.0f}, {touched:.0f} events")
    return mean(medians[:, 0]), mean(medians[:, 1])


def large_delays(graph: LiveGraph) -> None:
    """Repair with no switch to a full pass, to show where that switch belongs."""
    dag, full = graph.dag, seconds(graph.dag.full_pass)
    train = next(t for t in graph.edited.visits if t.train.id == "D021").train
    event = departure_event(train.visits[0])
    arrays = dag.nodes, dag.heads, dag.links, dag.weights, np.empty(len(dag.nodes), HEAP_ENTRY)
    marked = np.array([event], np.int32)

    def there_and_back(delay: float) -> int:
        for extra in (delay, 0.0):
            dag.nodes["extra"][event] = extra
            touched = repair.retime(marked, dag.count, *arrays)
        return int(touched)

    print("One delay in the morning peak, always repaired:")
    for minutes in (2, 10, 20, 80, 240, 900):
        share = there_and_back(60 * minutes) / dag.count
        cost = seconds(partial(there_and_back, 60 * minutes), repeats=3) / 2 / full
        print(
            f"  {minutes} min: {share:.1%} of the events, {cost:.0%} of a sort and pass;"
            f" each costs {cost / share:.1f} of that one's"
        )


def main() -> None:
    plan = make_plan(commuter_day(disturbed=True))
    rules = derive_rules(plan)
    print(f"Calibration takes {seconds(partial(derive_rules, plan), repeats=3):.2f} s")
    graph = LiveGraph(plan, rules)
    whole_passes(plan, rules, graph)
    print("A series of local edits:")
    (mended, whole), full = edit_series(graph), seconds(graph.dag.full_pass)
    print(f"  of a sort and pass: repair {mended / full:.1%}, the whole edit {whole / full:.1%}")
    large_delays(graph)
    print("The same edits with ten times the trains:")
    plan = make_plan(commuter_day(trains=10))
    larger = edit_series(LiveGraph(plan, derive_rules(plan)))
    print(f"  repair takes {larger[0] / mended:.2f} times as long, all {larger[1] / whole:.2f}")


if __name__ == "__main__":
    main()
