"""Ranking and improving stopping patterns, on small lines."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import simulator
from simulator.studies.experiments import feeder_line
from simulator.studies.patterns.design import Design, ServicePlan
from simulator.studies.patterns.peak import find_peak, timetabled
from simulator.studies.patterns.search import moves, search
from tests.feeders import feeder_railway, trips
from tests.railways import EIGHT, line, railway, train


def ranked(result):
    return {row["name"]: row for row in result.summary["patterns"]}


@pytest.fixture(scope="module")
def studied():
    return simulator.patterns(feeder_railway(), train_km=100, evaluations=12)


def test_seven_patterns_are_ranked_in_equilibrium(studied):
    rows = studied.summary["patterns"]
    means = [row["mean_disutility_min"] for row in rows]
    assert len(rows) == 7 and means == sorted(means) and studied.summary["best"] == rows[0]["name"]
    for row in rows:
        parts = sum(row[f"{part}_min"] for part in ("ride", "crowding", "wait", "transfer"))
        assert parts == pytest.approx(row["mean_disutility_min"])
        assert row["relative_gap"] <= 1e-4 and row["train_km"] <= 100.5


def test_all_stops_waits_half_a_headway_and_shares_the_load(studied):
    row = ranked(studied)["all-stops"]  # 100 train-km over 10 km is a train every 6 min
    assert row["wait_min"] == pytest.approx(1.6 * 3, rel=0.01)
    assert row["max_load_factor"] == pytest.approx(studied.summary["peak_flow"] / 10 / 500)


def test_the_winner_is_a_sound_scenario_that_scores_as_it_did_folded(studied):
    assert simulator.check(studied.scenario).summary["warnings"] == []
    whole, first = simulator.assign(studied.scenario).summary, studied["patterns"].iloc[0]
    assert whole["stranded"] == 0 and whole["passengers"] == studied.summary["passengers"]
    assert whole["mean_disutility_min"] == pytest.approx(first["mean_disutility_min"], rel=0.03)
    assert studied.summary["run"]["dwell"] == "flow" and studied.summary["run"]["runs_to_time"]


def test_too_few_doors_make_the_winner_late():
    result = simulator.patterns(feeder_railway(doors=1), train_km=100, improve=False)
    assert result.summary["run"]["runs_to_time"] is False


@pytest.mark.parametrize(
    ("capacity", "train_km", "reason"), [(20, 100, "cannot carry"), (500, 5000, "headways")]
)
def test_what_is_not_feasible_has_a_reason_and_no_figures(capacity, train_km, reason):
    result = simulator.patterns(feeder_railway(capacity=capacity), train_km=train_km)
    assert result.summary["best"] is None
    for row in result.summary["patterns"]:
        assert not row["feasible"] and reason in row["reason"]
        assert row["mean_disutility_min"] is row["relative_gap"] is None


def test_a_pattern_without_room_runs_fewer_trains_and_says_so(studied):
    full = studied.summary["capacity_train_km"]
    result = simulator.patterns(feeder_railway(), train_km=full, improve=False)
    rows = ranked(result)
    assert rows["all-stops"]["train_km"] == pytest.approx(full, rel=0.01)
    assert rows["zonal expresses, 2 zones"]["train_km"] < 0.9 * full
    assert any("2 zones" in warning for warning in result.summary["warnings"])


def test_the_hour_after_midnight_is_like_any_other(studied):
    night = simulator.patterns(feeder_railway(start=0), train_km=100, improve=False)
    for name, row in ranked(studied).items():
        mean = pytest.approx(row["mean_disutility_min"], rel=0.01)
        assert ranked(night)[name]["mean_disutility_min"] == mean


def test_between_two_stations_every_pattern_is_all_stops():
    main, demand = line({"A": 500, "B": 3500}), [trips("B", "A", 900, EIGHT)]
    result = simulator.patterns(railway(main, demand=demand), train_km=30)
    assert result.summary["best"] == "all-stops" and result.summary["improved"] is None
    assert result["patterns"]["mean_disutility_min"].nunique() == 1


def test_the_peak_counts_branch_passengers_and_the_trains_of_its_hour():
    lines = [line({"A": 500, "B": 2500, "C": 5500}), line({"B": 500, "X": 2500}, id="branch")]
    trains = [
        train(f"U{n}", ("C", None, t), ("B", t + 200, t + 230), ("A", t + 400, None))
        for n, t in enumerate(range(-3600, 9000, 600))
    ]
    demand = [trips("A", "C", 500, EIGHT), trips("C", "A", 300, EIGHT + 1800)]
    demand += [trips("X", "A", 400, EIGHT + 1800)]
    scenario = simulator.load_scenario(railway(lines, *trains, demand=demand))
    peak = find_peak(scenario, None, None, None)
    assert (peak.line, peak.direction, peak.start) == ("main", "up", EIGHT + 1800)
    assert peak.flows.tolist() == [[0, 0, 300], [0, 0, 400], [0, 0, 0]]
    assert timetabled(scenario, peak) == {"emu": pytest.approx(6 * 5)}


@pytest.mark.parametrize(
    "wrong",
    [
        {"line": "mian"},
        {"direction": "down"},
        {"start": "noon"},
        {"start": "15:00"},
        {"train_km": 0},
        {"train_km": float("nan")},
        {"rolling_stock": "dmu"},
        {"evaluations": -1},
    ],
)
def test_bad_arguments_are_refused(wrong):
    with pytest.raises(simulator.InputError):
        simulator.patterns(feeder_railway(), **wrong)


def zones(boundary):
    outer = ServicePlan("express", (*range(boundary + 1), 9), 1)
    return outer, ServicePlan("local", tuple(range(boundary, 10)), 1)


def test_the_search_finds_a_planted_optimum_and_keeps_its_budget():
    wanted = (replace(zones(6)[0], trains=2), zones(6)[1])

    def attempt(design, start=None):
        pairs = zip(design.services, wanted, strict=False)
        off = sum(len({*a.stops} ^ {*b.stops}) + abs(a.trains - b.trains) for a, b in pairs)
        return SimpleNamespace(design=design, mean=1 + off + 99 * (len(design.services) != 2))

    def within(evaluations, seconds):
        starts = [attempt(Design("start", zones(3)))]
        return search(starts, attempt, "ABCDEFGHIJ", [1] * 10, evaluations, seconds)

    assert within(500, 60).best.design.services == wanted
    assert within(500, 60).stopped_by == "local optimum"
    assert (within(3, 60).evaluations, within(3, 60).stopped_by) == (3, "evaluations")
    assert within(3, -1).stopped_by == "time"


def test_every_move_gives_a_valid_design():
    random, services = np.random.default_rng(0), zones(4)
    for _ in range(200):
        choices = moves(services, "ABCDEFGHIJ", [1] * 10)
        services = choices[random.integers(len(choices))][1]
        assert len({service.name for service in services}) == len(services)
        for service in services:
            assert service.trains > 0 and list(service.stops) == sorted(set(service.stops))
            assert service.stops[0] >= 0 and service.stops[-1] == 9


def test_the_model_study_overloads_all_stops_where_arithmetic_does():
    corridor = feeder_line.prepare()
    assert len(corridor.stations) == 26 and corridor.positions[-1] == 40_000
    cases = [feeder_line.Case("low", flow, 0.5, 6) for flow in feeder_line.PEAK_FLOWS]
    rows = pd.DataFrame([feeder_line.work(corridor, case) for case in cases])
    limit = 0.5 * corridor.capacity_train_km / 40 * 1400 * 3.15
    assert list(rows["feasible"]) == [flow < limit for flow in feeder_line.PEAK_FLOWS]
    assert list(feeder_line.best_of(rows)["agrees"]) == [False, False, True]
