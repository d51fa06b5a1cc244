"""The track plan, the replay on it, and the platform occupation chart."""

import numpy as np
import pytest

import railmicro
from tests.drawn_tracks import random_scenario
from tests.feasible import feasible_scenario
from tests.railways import line, railway, train


def lines_of(plan, kind):
    chosen = plan[(plan["kind"] == kind) & (plan["view"] == "plan")]
    return [shape[["x", "y"]].to_numpy() for _, shape in chosen.groupby("shape")]


def distances(points, lines):
    """From each point to the nearest of some polylines."""
    starts, ends = (np.concatenate([each[part] for each in lines]) for part in np.s_[:-1, 1:])
    steps, offsets = ends - starts, points[:, None] - starts
    shares = ((offsets * steps).sum(2) / ((steps**2).sum(1) + 1e-12)).clip(0, 1)
    return np.linalg.norm(offsets - shares[..., None] * steps, axis=2).min(1)


@pytest.mark.parametrize("made", [feasible_scenario, random_scenario])
@pytest.mark.parametrize("seed", range(3))
def test_trains_run_over_drawn_track_and_never_double_back(made, seed):
    plan = railmicro.run(made(seed))["track_plan"]
    tracks = lines_of(plan, "track")
    for way in lines_of(plan, "way"):
        assert distances(np.concatenate([way, (way[1:] + way[:-1]) / 2]), tracks).max() < 1e-6
        steps = np.diff(way[:, 0])
        assert (steps > -1e-6).all() or (steps < 1e-6).all()
    feet = np.array([signal[0] for signal in lines_of(plan, "signal")]).reshape(-1, 2)
    assert (distances(feet, tracks) < 1e-6).all()


def test_the_junction_is_drawn_with_its_platforms_in_line_and_in_rows_of_their_own():
    plan = railmicro.run("junction")["track_plan"]
    platforms = plan[(plan["kind"] == "platform") & (plan["station"] == "Ashby")]
    middles = platforms.groupby("label", observed=True)[["x", "y"]].median().sort_values("y")
    assert middles.index.tolist() == ["3", "1", "2"]  # the loop lies outside the down line
    assert np.ptp(middles["x"]) < 0.01 and np.diff(middles["y"]).min() > 0.9


def test_the_section_that_a_train_waits_for_is_marked():
    trains = (train(n, ("A", None, t), ("B", t + 220, None)) for n, t in (("1", 0), ("2", 200)))
    delays = [{"train": "1", "station": "A", "seconds": 300}]
    result = railmicro.run(railway(line({"A": 0, "B": 3000}), *trains, delays=delays))
    awaited = result["holds"].query("train == '2'")["section"].dropna().iloc[0]
    marks = result["track_plan"].query("kind == 'critical'")["label"].unique()
    assert any(mark.startswith(f"{awaited}: trains lost") for mark in marks)


def test_the_platform_chart_joins_a_turnback_into_one_stay():
    result = railmicro.run("junction")
    at_cove = result["events"].query("station == 'Cove'").set_index("train")
    figure = result.plot("platform occupation")
    bars = {
        text.split(":")[0]: (start, span)
        for trace in figure.select_traces({"type": "bar"})
        for text, start, span in zip(trace.hovertext, trace.base, trace.x, strict=True)
    }
    arrives, leaves = at_cove["arrival_s"]["B1"], at_cove["departure_s"]["B2"]
    assert bars["B1 → B2"] == pytest.approx((arrives, leaves - arrives), abs=1)
    assert {"Track", "Platform", "Signal"} <= {t.name for t in result.plot("track plan").data}


_AT = """(time) => {
  const { day, shapes } = document.querySelector("section[data-kind=replay]").replay;
  const signals = shapes.ofKind.signal.map((n) => [shapes.label(n), day.aspectAt(n, time)?.name]);
  return { trains: day.trainsAt(time), signals };
}"""


def test_the_replay_shows_what_the_stepped_simulation_does(open_report):
    delays = [{"train": "L1", "station": "Ashby", "seconds": 400}]
    scenario = railmicro.load_scenario({"extends": "junction", "delays": delays})
    result, stepped = railmicro.run(scenario), railmicro.Simulation(scenario)
    page = open_report(result).page
    movements, shown = result["movements"].set_index("train"), set()
    for time in np.arange(7 * 3600 + 70.3, 7.7 * 3600, 97):
        stepped.advance_to(time)
        seen = page.evaluate(_AT, time)
        drawn = {each["name"]: each for each in seen["trains"]}
        for row in stepped.trains().itertuples():
            own, movement = drawn[row.train], movements.loc[row.train]
            assert own["head"] - movement["from_m"] == pytest.approx(row.distance_m, abs=5)
            assert own["kmh"] == pytest.approx(row.speed_kmh, abs=1)
            assert own["head"] - own["tail"] == pytest.approx(200 if "I" in row.train else 80)
        aspects = dict(seen["signals"])
        for row in stepped.signals().itertuples():
            assert aspects.get(row.signal, row.aspect) == row.aspect, (time, row.signal)
            shown.add(aspects.get(row.signal))
    assert shown >= {"R", "Y", "G"}

    panel = page.locator("section[data-kind=replay]")
    before = panel.locator("output").inner_text()
    panel.get_by_role("button", name="Play").click()
    page.wait_for_function("(was) => document.querySelector('output').value !== was", arg=before)
    panel.get_by_role("button", name="Pause").click()
