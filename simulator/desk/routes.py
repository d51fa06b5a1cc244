"""The desk's answers to its page.

Requests that touch the plan take turns under one lock. Each that changes it is answered with the
whole new state, so the page never works anything out for itself. An error is answered with its
status: 400 for a request of the wrong form, 409 if another tab got in first, and 422 for a step
that the railway cannot take. A browser logs any such status as a fault of the page, so the page
asks with `quiet` to have the status in the body alone.
"""

import io
import json
import logging
import tempfile
import threading
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from infrastructure.base.errors import InputError, OperationError, Problem
from scenarios.plan.disturbances import event_of
from scenarios.plan.lookup import train_named
from scenarios.reading.save import save_scenario
from simulator.desk import requests
from simulator.desk.choices import choices_at
from simulator.desk.explanations import Refusal, in_sentences, path_to
from simulator.desk.jobs import Job
from simulator.desk.page import assets, page
from simulator.desk.places import on_edges
from simulator.desk.plan import DeskPlan
from simulator.desk.requests import A, edits_in, parsed
from simulator.desk.saving import Step
from simulator.desk.simulating import Simulated, simulated
from simulator.desk.suggesting import Advice, advised
from simulator.desk.views import Part, Views
from simulator.report.charts import Json
from simulator.report.document import json_ready


class Conflict(Exception):
    """The page asked to change a revision that is no longer the plan's."""


class Routes:
    def __init__(self, plan: DeskPlan) -> None:
        self._plan, self._views = plan, Views(plan)
        self._lock = threading.Lock()
        self._simulation: Job[Simulated] | None = None
        self._search: Job[Advice] | None = None

    def application(self) -> Starlette:
        plan = self._plan
        return Starlette(
            routes=[
                Route("/", self._page),
                Route("/assets/{name}", self._asset),
                Route("/api/news", self._news),
                Route("/api/state", self._whole_state),
                Route("/api/replay", self._replay),
                Route("/edits.yaml", self._edits_file),
                Route("/scenario.zip", self._scenario_file),
                self._post("edits", requests.NewEdits, self._add),
                self._post("remove", requests.Removal, lambda asked: plan.remove(asked.step)),
                self._post("undo", requests.Change, lambda _: plan.undo()),
                self._post("redo", requests.Change, lambda _: plan.redo()),
                self._post("now", requests.Moment, lambda asked: plan.move_to(asked.now)),
                self._post("event", requests.Event, self._event),
                self._post("simulate", requests.Asked, self._simulate),
                self._post("suggest", requests.Search, self._suggest),
                self._post("accept", requests.Acceptance, self._accept),
                self._post("passengers", requests.Asked, lambda _: plan.carry_passengers()),
                self._post("stop", requests.Job, self._stop),
            ]
        )

    def close(self) -> None:
        for job in self._jobs().values():
            job.stop()
            job.join(5.0)

    def _post(self, name: str, form: type[A], act: Callable[[A], Json | None]) -> Route:
        """`act` gives its own answer, or None to have the state sent."""

        def answer(request: Request, body: bytes) -> Json:
            asked = parsed(form, body)
            with self._lock:
                if isinstance(asked, requests.Change):
                    self._plan.look_at_files()
                    if asked.revision != self._plan.revision:
                        raise Conflict
                return act(asked) or self._state(request)

        async def endpoint(request: Request) -> Response:
            body = b""
            async for chunk in request.stream():
                if len(body := body + chunk) > requests.LONGEST_BYTES:
                    return _error(request, 413, ["The request is too long. Send fewer edits."])
            return await run_in_threadpool(_answered, request, partial(answer, request, body))

        return Route(f"/api/{name}", endpoint, methods=["POST"])

    def _page(self, request: Request) -> Response:
        return HTMLResponse(page(self._plan.scenario.name, request.query_params["token"]))

    def _asset(self, request: Request) -> Response:
        if not (found := assets().get(request.path_params["name"])):
            return _error(request, 404, ["The desk has no such file."])
        # The address has the token, so a desk started later is never given this copy.
        return Response(found[0], 200, {"Cache-Control": "private, max-age=86400"}, found[1])

    def _news(self, request: Request) -> Response:
        """Asked for every second, so it never waits for the plan."""

        def news() -> Json:
            if self._lock.acquire(blocking=False):
                try:
                    self._plan.look_at_files()
                finally:
                    self._lock.release()
            return self._headlines()

        return _answered(request, news)

    def _headlines(self) -> Json:
        jobs = {name: job.news for name, job in self._jobs().items()}
        done = [job["number"] for job in jobs.values() if job["status"] == "done"]
        return {"version": " ".join(map(str, (self._plan.news, *done))), "jobs": jobs}

    def _whole_state(self, request: Request) -> Response:
        with self._lock:
            return _answered(request, partial(self._state, request))

    def _state(self, request: Request) -> Json:
        state, more = self._headlines(), dict[str, Part]()
        if (job := self._simulation) and job.result:
            more["simulated"] = job, job.result.shown.copy
            state["simulation_is_current"] = job.basis == self._basis()
        if (search := self._search) and (advice := search.result):
            state["advice"] = advice.shown(self._plan.steps) | {
                "number": search.number,
                "is_current": search.basis
                == self._basis(leaving_out=advice.among(self._plan.steps)),
            }
        return state | self._views.state(request.query_params.get("have", "").split(), more)

    def _basis(self, leaving_out: Sequence[Step] = ()) -> object:
        """Equal for as long as the plan is the same."""
        plan = self._plan
        steps = [step for step in plan.forecast.steps if step not in leaving_out]
        return steps, plan.log and (plan.now, plan.log.log)

    def _add(self, asked: requests.NewEdits) -> None:
        self._plan.add(Step(on_edges(edits_in(asked.edits), self._plan.forecast.outlook())))

    def _event(self, asked: requests.Event) -> Json:
        """The critical path to an event, and what can be done with its train there."""
        forecast = self._plan.forecast
        outlook, edited = forecast.outlook(), forecast.graph.edited
        train = train_named(edited.trains, asked.train, "train")
        if asked.call >= len(train.visits):
            what = f"train {train.label} has only {len(train.visits)} calls"
            raise InputError(Problem("call", what, "Count them from 0"))
        explained = outlook.graph.edited.trains[train.id].visits[asked.call]
        path = path_to(outlook.graph, event_of(explained, asked.event))
        return {"path": path, **choices_at(edited, outlook, train.visits[asked.call])}

    def _jobs(self) -> dict[str, Job[Any]]:
        jobs: dict[str, Job[Any] | None] = {"simulate": self._simulation, "suggest": self._search}
        return {name: job for name, job in jobs.items() if job}

    def _simulate(self, _: requests.Asked) -> None:
        if self._simulation:
            self._simulation.stop()
        work = partial(simulated, self._plan.forecast.scenario(), self._plan.seed)
        self._simulation = Job(self._basis(), work)

    def _replay(self, request: Request) -> Response:
        """It may take seconds, and needs nothing of the plan, so edits do not wait for it."""
        if self._simulation and (result := self._simulation.result):
            return _answered(request, result.replay)
        return _error(request, 400, ["There is no finished simulation to replay. Simulate first."])

    def _suggest(self, asked: requests.Search) -> None:
        if self._search:
            self._search.stop()
        work = partial(advised, self._plan.forecast.scenario(), self._plan.seed, asked)
        self._search = Job(self._basis(), work)

    def _accept(self, asked: requests.Acceptance) -> None:
        search, places = self._search, sorted(set(asked.advice))
        advice = search.result if search and search.number == asked.search else None
        taken = advice.accepted(self._plan.steps) if advice else []
        if not advice or places[-1] >= len(taken) or any(taken[place] for place in places):
            what = "there is no such advice, or it has been accepted already"
            raise InputError(Problem("advice", what, "Look at the latest advice"))
        steps = [advice.steps[place] for place in places]
        try:
            self._plan.add(*steps)
        except Refusal:  # they may yet fit all together
            self._plan.add(Step(tuple(edit for step in steps for edit in step.edits)))

    def _stop(self, asked: requests.Job) -> Json:
        if job := self._jobs().get(asked.job):
            job.stop()
        return self._headlines()

    def _edits_file(self, request: Request) -> Response:
        return _download("edits.yaml", self._plan.saved.known or b"[]", "application/yaml")

    def _scenario_file(self, request: Request) -> Response:
        with self._lock:
            scenario = self._plan.forecast.scenario()
        content, folder = io.BytesIO(), self._plan.saved.folder
        folder.mkdir(parents=True, exist_ok=True)
        with (
            tempfile.TemporaryDirectory(prefix=".download-", dir=folder) as scratch,
            zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive,
        ):
            save_scenario(scenario, scratch)
            for file in sorted(Path(scratch).rglob("*")):
                archive.write(file, file.relative_to(scratch))
        return _download("edited-scenario.zip", content.getvalue(), "application/zip")


def _download(name: str, content: bytes, media_type: str) -> Response:
    return Response(
        content, 200, {"Content-Disposition": f"attachment; filename={name}"}, media_type
    )


def _answered(request: Request, answer: Callable[[], Json]) -> Response:
    try:
        return _json(answer())
    except Conflict:
        lines = ["The plan was changed elsewhere first, so this was not done. Look at it again."]
        return _error(request, 409, lines)
    except Refusal as why:
        return _error(request, 422, why.lines, step=why.step, cycle=why.cycle)
    except InputError as error:
        quiet = "quiet" in request.query_params
        return _error(request, 400, in_sentences(error) if quiet else str(error).splitlines())
    except OperationError as error:
        return _error(request, 422, str(error).splitlines())
    except Exception as error:
        logging.getLogger(__name__).exception("The desk failed to answer %s", request.url.path)
        return _error(request, 500, [f"The desk failed ({error!r}). Its terminal has the details."])


def _error(request: Request, status: int, lines: list[str], **more: object) -> Response:
    error = {"error": {"status": status, "lines": lines, **more}}
    return _json(error, 200 if "quiet" in request.query_params else status)


def _json(content: Json, status: int = 200) -> Response:
    text = json.dumps(json_ready(content), separators=(",", ":"))
    return Response(text, status, media_type="application/json")
