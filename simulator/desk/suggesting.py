"""The desk's "Suggest": the automatic dispatcher's advice, as steps to accept one by one.

Each advised edit is a step of its own, unless it would deadlock without the next. Edits that only
time the signals go with the first step of their decision, since they do nothing by themselves.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

from infrastructure.base.errors import InputError, OperationError
from scenarios.plan import make_plan
from scenarios.schema import Scenario
from simulator.desk.jobs import Job
from simulator.desk.requests import Search, edits_in
from simulator.desk.saving import Step
from simulator.dispatching.solver.model import Progress
from simulator.graph.stations.live import LiveGraph
from simulator.report.charts import Json
from simulator.studies.dispatch import dispatch

_TIMING = ("hold", "take_back")


@dataclass(frozen=True)
class Advice:
    """`changes` has the sentences and the time of each of the `steps`."""

    steps: list[Step]
    changes: list[Json]
    summary: Json

    def accepted(self, taken: Sequence[Step]) -> list[bool]:
        edits = {id(edit) for step in taken for edit in step.edits}
        return [id(step.edits[0]) in edits for step in self.steps]

    def among(self, taken: Sequence[Step]) -> list[Step]:
        """The steps taken that came from this advice."""
        return [step for step in taken if any(self.accepted([step]))]

    def shown(self, taken: Sequence[Step]) -> Json:
        pairs = zip(self.changes, self.accepted(taken), strict=True)
        return self.summary | {"changes": [each | {"accepted": done} for each, done in pairs]}


def advised(scenario: Scenario, seed: int, asked: Search, job: Job[Advice]) -> Advice:
    """A search that is stopped gives the best that it has found."""
    job.progress = {"time_limit_s": asked.time_limit_s}

    def progress(so_far: Progress) -> None:
        job.progress = job.progress | {"best": so_far.objective}

    summary = dispatch(
        scenario,
        objective=asked.objective,
        now=asked.now,
        time_limit_s=asked.time_limit_s,
        seed=seed,
        progress=progress,
        stop=job.should_stop,
    ).summary
    groups = list(_groups(scenario, summary["advice"]))
    steps = [Step(edits_in([row["edit"] for row in rows])) for rows in groups]
    changes = [
        {
            "words": [row["text"] for row in rows],
            "time_s": rows[0]["time_s"],
            "train": step.edits[0].train or step.edits[0].connecting,
            "station": step.edits[0].station or step.edits[0].from_station,
        }
        for rows, step in zip(groups, steps, strict=True)
    ]
    figures = {key: summary[key] for key in ("before", "after", "finished")}
    return Advice(steps, changes, figures | {"now_s": asked.now})


def _groups(scenario: Scenario, advice: list[Json]) -> Iterator[list[Json]]:
    if not advice:
        return
    graph = LiveGraph(make_plan(scenario))
    for _, decision in groupby(advice, lambda row: row["time_s"]):
        groups, timing = [list[Json]()], []
        for row in decision:
            if row["edit"]["edit"] in _TIMING:
                timing.append(row)
                continue
            groups[-1].append(row)
            with suppress(InputError, OperationError):
                graph.apply((edit, "") for edit in edits_in([each["edit"] for each in groups[-1]]))
                groups.append([])
        groups[0] += timing
        yield from filter(None, groups)
