"""Ranking and improving stopping patterns, on small lines."""

from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import simulator
from simulator.studies.experiments import feeder_line
from simulator.studies.patterns.design import Design, ServicePlan
from simulator.studies.patterns.feeder import feeder_demand
from simulator.studies.patterns.fitting import fit_kind
from simulator.studies.patterns.peak import find_peak, timetabled
from simulator.studies.patterns.search import moves, search
from simulator.studies.patterns.shapes import KINDS
from tests.feeders import feeder_railway, trips
from tests.railways import EIGHT, line, railway, train

PLAIN = {"candidates": 1, "improve": False}


def ranked(result):
    return {row["name"]: row for row in result.summary["patterns"]}


@pytest.fixture(scope="module")
def studied():
    return simulator.patterns(feeder_railway(), train_km=100, candidates=8, evaluations=12)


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
    result = simulator.patterns(feeder_railway(doors=1), train_km=100, **PLAIN)
    assert result.summary["run"]["runs_to_time"] is False


@pytest.mark.parametrize(
    ("capacity", "train_km", "reason"), [(20, 100, "cannot carry"), (500, 5000, "headways")]
)
def test_what_is_not_feasible_has_a_reason_and_no_figures(capacity, train_km, reason):
    result = simulator.patterns(feeder_railway(capacity=capacity), train_km=train_km, candidates=2)
    assert result.summary["best"] is None
    for row in result.summary["patterns"]:
        assert not row["feasible"] and reason in row["reason"]
        assert row["mean_disutility_min"] is row["relative_gap"] is None


def test_a_pattern_without_room_runs_fewer_trains_and_says_so(studied):
    full = studied.summary["capacity_train_km"]
    result = simulator.patterns(feeder_railway(), train_km=full, candidates=4, improve=False)
    rows = ranked(result)
    assert rows["all-stops"]["train_km"] == pytest.approx(full, rel=0.01)
    assert rows["zonal expresses, 2 zones"]["train_km"] < 0.9 * full
    assert any("2 zones" in warning for warning in result.summary["warnings"])


def test_the_hour_after_midnight_is_like_any_other(studied):
    night = simulator.patterns(feeder_railway(start=0), train_km=100, candidates=8, improve=False)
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
        {"candidates": 0},
    ],
)
def test_bad_arguments_are_refused(wrong):
    with pytest.raises(simulator.InputError):
        simulator.patterns(feeder_railway(), **wrong)


def stand_in(score):
    """A bench for 26 stations on which `score(services)` gives a design's disutility."""
    corridor = SimpleNamespace(
        stations=range(26),
        positions=np.arange(26) * 1600.0,
        loops=frozenset(range(1, 25, 3)),
        four_tracks=(False,) * 25,
        headway=60,
    )
    tried = []

    def attempt(design, train_km):
        tried.append(design.services)
        return SimpleNamespace(design=design, mean=score(design.services), train_km=train_km)

    flows = feeder_demand(26, 1000, 0.5)[::-1, ::-1]
    return SimpleNamespace(corridor=corridor, flows=flows, train_km=400, attempt=attempt), tried


def test_fitting_finds_a_planted_short_working_ratio_and_stop():
    def off(services):
        express, local, *short = services
        turn, trains = (short[0].stops[0], short[0].trains) if short else (0, 0)
        ratio = abs(express.trains - 1) + abs(local.trains - 2) + abs(trains - 3)
        return 1 + abs(turn - 19) + ratio + len({*express.stops} ^ {0, 13, 22, 25})

    bench, _ = stand_in(off)
    assert KINDS[3].name == "local-first with expresses"
    assert fit_kind(bench, KINDS[3], 400).trial.mean == 1


@pytest.mark.parametrize("kind", KINDS[:-1], ids=lambda kind: kind.name)
def test_fitting_keeps_each_kind_true_to_its_name_and_within_its_budget(kind):
    for seed in range(4):
        random = np.random.default_rng(seed)
        drift = (100 - n / 4 + random.normal() for n in range(99))
        bench, tried = stand_in(lambda _, drift=drift: next(drift))
        assert fit_kind(bench, kind, 60).candidates == len(tried) <= 60
        for services in tried:
            fast = [service for service in services if service.skips]
            km = [sum(s.trains * (25 - s.stops[0]) for s in part) for part in (fast, services)]
            assert (2 * km[0] >= km[1]) == kind.name.startswith("zonal")
            zones = int(kind.name[17]) if kind.name.startswith("zonal") else 0
            assert len(fast) == (zones - 1 if zones else 1 + kind.name.endswith("both"))
            links = {link for service in services for link in pairwise(service.stops)}
            assert links >= {*pairwise(range(26))}


def test_fitting_beats_the_first_guesses_on_a_real_bench(studied):
    plain = ranked(simulator.patterns(feeder_railway(), train_km=100, **PLAIN))
    gains = [
        plain[name]["mean_disutility_min"] - row["mean_disutility_min"]
        for name, row in ranked(studied).items()
    ]
    assert min(gains) == 0 and max(gains) > 0.5
    starts = studied["stops"].groupby(["pattern", "service"], sort=False)["station"].first()
    assert starts.filter(like="local-first").nunique() > 1  # some trains start part-way


def test_the_study_says_how_far_the_papers_kind_is_behind():
    cell = {"supply": "high", "peak_flow": 20_000, "distance": 0.35, "budget_train_km": 1}
    scores = [("zonal", 20.0), ("all-stops", 20.2), ("local-first", 21.0), ("local-first", 20.5)]
    cases = pd.DataFrame(scores, columns=["family", "mean_disutility_min"])
    best = feeder_line.best_of(cases.assign(pattern="any", feasible=True, **cell)).iloc[0]
    assert not best["agrees"] and best["lead_min"] == pytest.approx(0.2)
    assert (best["paper_family_behind_min"], best["paper_family_behind_percent"]) == (0.5, 2.5)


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
