"""The desk's "Suggest": the automatic dispatcher's advice, as steps to accept one by one."""

from dataclasses import dataclass
from itertools import groupby

from scenarios.schema import Scenario
from simulator.desk.jobs import Job
from simulator.desk.requests import Search, edits_in
from simulator.desk.saving import Step
from simulator.dispatching.solver.model import Progress
from simulator.report.charts import Json
from simulator.studies.dispatch import dispatch


@dataclass(frozen=True)
class Advice:
    """`changes` has the sentences and the time of each of the `steps`."""

    steps: list[Step]
    changes: list[Json]
    summary: Json

    def shown(self, taken: list[Step]) -> Json:
        pairs = zip(self.steps, self.changes, strict=True)
        changes = [change | {"accepted": step in taken} for step, change in pairs]
        return self.summary | {"changes": changes}


def advised(scenario: Scenario, seed: int, asked: Search, job: Job[Advice]) -> Advice:
    """A search that is stopped gives the best that it has found."""
    job.progress = {"objective": asked.objective, "time_limit_s": asked.time_limit_s}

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
    groups = [list(rows) for _, rows in groupby(summary["advice"], lambda row: row["change"])]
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
