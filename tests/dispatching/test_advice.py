"""`dispatch` on a scenario, judged by what `run` makes of its edits."""

import json
from functools import cache

import pytest

import railmicro
from scenarios.schema.dispatching import Dispatching
from simulator.cli import main
from tests.drawn_tracks import assert_no_conflicting_routes, random_scenario
from tests.feasible import feasible_scenario
from tests.invariants import assert_sound as assert_sound_on_lines
from tests.portions import random_portions
from tests.studies.test_holding import late_feeder
from tests.test_portions import assert_nothing_shares_the_track

DOOR_FAULT_S = 7 * 3600 + 28 * 60 + 40  # when E07 is due to leave Marlbridge
BLOCKED = {"edit": "blockage", "from": "B", "to": "C", "start": "8:01", "end": "9:30"}


RANDOM_DELAYS = [{"probability": 0.1, "distribution": "uniform", "min_s": 60, "max_s": 900}]


def assert_sound(result):
    (assert_no_conflicting_routes if result.scenario.track else assert_sound_on_lines)(result)


def total_delay(result):
    events = result["events"]
    events = events[events["stop"] & events["train"].duplicated()]
    return (events["arrival_s"] - events["planned_arrival_s"]).clip(lower=0).sum() / 60


def past(result, until):
    events = result["events"].set_index(["train", "station"])[["arrival_s", "departure_s"]].stack()
    return pytest.approx(events[events < until - 0.1].to_dict(), abs=0.02)


@cache
def commuter():
    only_order = {"dispatching": Dispatching(moves=("order",))}
    return railmicro.dispatch(
        railmicro.load_scenario("commuter").model_copy(update=only_order), time_limit_s=600
    )


def shuttle(**keys):
    """Two units work A to D and back, crossing between B and C. The line is invented."""
    timetable = []
    for trip in range(4):
        for name, stations in (("P", "ABCD"), ("Q", "DCBA")):
            for n, station in enumerate(stations[::-1] if trip % 2 else stations):
                time = 8 * 3600 + 1200 * trip + 240 * n
                call = {"train": f"{name}{trip}", "service": name, "station": station}
                call |= {"arrival": time - 30} if n else {}
                call |= {"departure": time} if n < 3 else {}
                timetable.append(call | ({"next_train": f"{name}{trip + 1}"} if trip < 3 else {}))
    stations = [{"id": s, "position_m": 3000 * n, "crossovers": True} for n, s in enumerate("ABCD")]
    stock = {"id": "unit", "length_m": 60, "mass_t": 100, "max_speed_kmh": 90, "max_force_kn": 120}
    line = {"id": "main", "tracks": 2, "stations": stations}
    return {
        "rolling_stock": [stock | {"stop_braking_kmh_per_s": 3}],
        "lines": [line | {"speed_limits": [{"from_m": 0, "speed_kmh": 90}]}],
        "timetable": timetable,
        "rules": {"turnaround": [{"seconds": 120}], "dwell": [{"seconds": 20}]},
    } | keys


def advised(scenario, *edits, **options):
    """The summary, once the replay has been seen to be sound and to give its figures."""
    summary = railmicro.dispatch(scenario, edits=edits, time_limit_s=600, **options).summary
    seed = options.get("seed", 0)
    replay = railmicro.run(scenario, edits=summary["edits"], seed=seed)
    assert_sound(replay)
    assert not any("no unit" in warning for warning in replay.summary.get("warnings", ()))
    assert total_delay(replay) == pytest.approx(summary["after"]["total_delay_min"])
    assert all(summary["after"]["cost_min"] <= p["cost_min"] for p in summary["plain"].values())
    if all(row["edit"]["edit"] != "dispatcher" for row in summary["advice"]):
        before = railmicro.run(scenario, edits=edits, seed=seed)
        assert past(replay, summary["now_s"]).expected == past(before, summary["now_s"])
    return summary


def kinds(summary):
    return {row["edit"]["edit"] for row in summary["advice"]}


def test_the_local_is_let_past_the_failed_express_and_the_past_is_kept():
    summary = commuter().summary
    replay, before = railmicro.run("commuter", edits=summary["edits"]), railmicro.run("commuter")
    assert summary["before"]["total_delay_min"] == pytest.approx(total_delay(before))
    assert summary["after"]["total_delay_min"] == pytest.approx(total_delay(replay))
    by_hand = [{"edit": "order", "train": "E07", "behind": "L07", "from": "Marlbridge"}]
    assert total_delay(replay) <= total_delay(railmicro.run("commuter", edits=by_hand))
    assert summary["now_s"] == DOOR_FAULT_S
    assert past(replay, DOOR_FAULT_S).expected == past(before, DOOR_FAULT_S)
    assert summary["changes"] <= 3
    assert "Hold E07 at Marlbridge, and send L07 ahead" in summary["advice"][0]["text"]


def test_the_page_has_the_advice_and_the_day_without_it(tmp_path):
    railmicro.save_result(commuter(), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Hold E07 at Marlbridge" in page
    assert "Against the plain rules" in page


def test_a_punctual_day_needs_no_advice():
    summary = advised(shuttle())
    assert (summary["advice"], summary["edits"], summary["after"]["total_delay_min"]) == ([], [], 0)


def test_trains_take_the_opposite_track_past_a_blocked_one():
    summary = advised(
        shuttle(dispatching={"moves": ["opposite_track"]}), BLOCKED | {"direction": "down"}
    )
    assert "opposite_track" in kinds(summary)
    assert summary["after"]["cancelled_stops"] == 0
    assert summary["after"]["max_delay_min"] < 10 < 80 < summary["before"]["max_delay_min"]


@pytest.mark.thorough
def test_without_crossovers_they_do_not():
    scenario = shuttle()
    for station in scenario["lines"][0]["stations"]:
        station["crossovers"] = False
    summary = advised(scenario, BLOCKED | {"direction": "down", "end": "8:30"})
    diverted = [row["edit"] for row in summary["advice"] if row["edit"]["edit"] == "opposite_track"]
    assert all({edit["from"], edit["to"]} == {"A", "D"} for edit in diverted)


def test_trains_turn_on_either_side_of_a_blocked_line_at_the_stated_cost():
    summary = advised(shuttle(), BLOCKED)
    after = summary["after"]
    assert "Turn P0 short at B." in [row["text"] for row in summary["advice"]]
    assert after["cost_min"] == pytest.approx(
        after["total_delay_min"] + 30 * after["cancelled_stops"]
    )
    assert after["cost_min"] < summary["before"]["cost_min"] / 2


@pytest.mark.parametrize(
    "settings",
    [{"cancelled_stop_s": 86400}, pytest.param({"moves": ["order"]}, marks=pytest.mark.thorough)],
)
def test_no_stop_is_cancelled_if_that_is_too_dear_or_not_allowed(settings):
    assert advised(shuttle(dispatching=settings), BLOCKED)["after"]["cancelled_stops"] == 0


@pytest.mark.thorough
def test_a_round_trip_is_cancelled_and_its_unit_works_the_next():
    late = {"edit": "delay", "train": "P0", "station": "C", "seconds": 2400}
    summary = advised(shuttle(dispatching={"moves": ["cancel"], "cancelled_stop_s": 600}), late)
    texts = [row["text"] for row in summary["advice"]]
    assert {"Cancel P1.", "Cancel P2."} <= set(texts)
    assert "working" in kinds(summary)


def test_the_heavier_service_has_the_single_track_first():
    def delays(heavy):
        scenario = shuttle(
            dispatching={"weights": [{"service": heavy, "weight": 20}], "moves": ["order"]}
        )
        scenario["timetable"] = [
            {key: value for key, value in call.items() if key != "next_train"}
            for call in scenario["timetable"][:8]
        ]
        line = scenario["lines"][0]
        line["tracks"] = [{"from": s, "tracks": n} for s, n in (("A", 2), ("B", 1), ("C", 2))]
        late = {"edit": "delay", "train": "P0", "station": "A", "seconds": 20}
        events = railmicro.dispatch(scenario, edits=[late], time_limit_s=600)["events"]
        return (events["arrival_s"] - events["planned_arrival_s"]).groupby(events["service"]).max()

    assert delays("P").idxmax() == "Q"
    assert delays("Q").idxmax() == "P"


@pytest.mark.thorough
def test_a_disturbance_is_not_known_before_it_starts():
    first = BLOCKED | {"direction": "down", "end": "8:20"}
    second = {"edit": "delay", "train": "Q2", "station": "C", "seconds": 900}
    starts = 8 * 3600 + 2400 + 240
    alone, both = (advised(shuttle(), *edits)["advice"] for edits in ([first], [first, second]))
    assert alone
    assert [row for row in both if row["time_s"] < starts] == alone


@pytest.mark.thorough
def test_nothing_before_now_changes():
    summary = advised(shuttle(), BLOCKED | {"direction": "down"}, now="8:30")
    assert summary["now_s"] == 8.5 * 3600
    assert summary["after"]["max_delay_min"] > 24  # P0 was due to leave B at 8:04
    assert summary["after"]["total_delay_min"] < summary["before"]["total_delay_min"]


@pytest.mark.thorough
def test_passengers_have_their_connection_held(cases):
    stock = shuttle()["rolling_stock"][0] | {"id": "emu", "capacity": 1000, "max_speed_kmh": 130}
    scenario = late_feeder(cases, 2, connections=[], rolling_stock=[stock])
    summary = advised(scenario, objective="passengers")
    assert "connect" in kinds(summary)
    replay = railmicro.run(scenario, edits=summary["edits"]).summary["passengers"]
    assert summary["after"]["total_disutility_min"] == pytest.approx(replay["total_disutility_min"])
    assert replay["total_disutility_min"] < summary["before"]["total_disutility_min"]


def test_ctrl_c_gives_the_best_so_far():
    calls = []

    def interrupt(_):
        calls.append(1)
        if len(calls) == 12:
            raise KeyboardInterrupt

    summary = advised(shuttle(), BLOCKED, progress=interrupt)
    assert summary["interrupted"]
    assert not summary["finished"]


def test_it_can_be_stopped_at_once():
    summary = advised(shuttle(), BLOCKED, stop=lambda: True)
    assert summary["interrupted"]
    assert summary["replays"] == 0


def test_the_command_writes_the_given_edits_and_the_advised_ones(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    railmicro.save_scenario(railmicro.load_scenario(shuttle()), "line")
    (tmp_path / "given.yaml").write_text(
        json.dumps([BLOCKED | {"direction": "down", "end": "8:10"}])
    )
    assert main(["dispatch", "line", "--edits", "given.yaml", "--json", "--no-report"]) == 0
    summary = json.loads(capsys.readouterr().out)
    replay = railmicro.run("line", edits="results/edits.yaml")
    assert len(replay["incidents"]) == 1
    assert total_delay(replay) == pytest.approx(summary["after"]["total_delay_min"])
    assert main(["dispatch", "line", "--objective", "passengers"]) == 2
    assert main(["dispatch", "line", "--iterations", "5"]) == 2
    (tmp_path / "given.yaml").write_text("- {edit: order, train: P0, behind: P2, from: B, to: C}")
    assert main(["dispatch", "line", "--edits", "given.yaml"]) == 3


def random_railway(seed):
    if seed % 3 == 2:
        return random_scenario(seed, random_delays=RANDOM_DELAYS)
    return feasible_scenario(seed, trains=10)


@pytest.mark.parametrize(
    "seed", [6, *(pytest.param(n, marks=pytest.mark.thorough) for n in (2, *range(7, 15)))]
)
def test_on_random_railways_advice_and_dispatched_days_are_sound(seed):
    scenario = random_railway(seed)
    advised(scenario, seed=seed)
    day, again = (railmicro.run(scenario, order="dispatch", seed=seed) for _ in range(2))
    assert_sound(day)
    assert day["events"].equals(again["events"])


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(4))
def test_trains_that_split_and_join_are_dispatched_too(seed):
    scenario = random_portions(seed, rounds=2) | {"random_delays": RANDOM_DELAYS}
    edits = railmicro.dispatch(scenario, time_limit_s=600).summary["edits"]
    assert_nothing_shares_the_track(railmicro.run(scenario, edits=edits))
    assert_nothing_shares_the_track(railmicro.run(scenario, order="dispatch"))


def test_a_dispatched_day_may_have_trains_that_split_and_join():
    scenario = random_portions(1, rounds=2) | {"random_delays": RANDOM_DELAYS}
    assert_nothing_shares_the_track(railmicro.run(scenario, order="dispatch"))


def test_a_dispatched_day_takes_back_the_route_of_the_failed_express():
    day = railmicro.run("commuter", order="dispatch")
    assert_sound(day)
    assert total_delay(day) < 0.5 * min(
        p["total_delay_min"] for p in commuter().summary["plain"].values()
    )
    assert past(day, DOOR_FAULT_S).expected == past(railmicro.run("commuter"), DOOR_FAULT_S)
