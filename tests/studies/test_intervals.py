"""Intervals over random days hold the truth, or say that the days are too few."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import railmicro
from benchmarks.intervals import one_train, trials
from simulator.cli import main
from simulator.report.intervals import plus_minus
from simulator.studies.intervals import Moments

FAULT = Path(__file__).parents[1] / "faults" / "interval-zero-width"


def test_a_rare_delay_warns_and_is_never_given_no_width(tmp_path, capsys):
    flags = ["--replications", "100", "--seed", "3", "--workers", "1", "--no-report"]
    assert main(["predict", str(FAULT), *flags, "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr()
    assert "% ± " in printed.out and "± 0.00%" not in printed.out
    assert "too few days" in printed.err


def test_days_that_were_all_alike_have_the_binomial_bound():
    found = railmicro.robustness(
        one_train(1e-9, "exponential"), replications=100, workers=1
    ).summary
    bound = stats.binomtest(0, 100).proportion_ci(method="exact").high
    assert (found["punctuality"], found["punctuality_ci95"]) == (1, approx(bound))
    assert found["mean_arrival_delay_ci95_s"] is None
    assert "mean arrival delay" in found["warnings"][-1]


def test_with_two_days_in_100_disturbed_the_truth_is_held_or_there_is_a_warning():
    punctuality, delay, warned = trials(0.02, "exponential", 100, 60).T
    assert punctuality.mean() >= 0.9
    assert (delay | warned).mean() >= 0.9


def test_enough_days_bring_no_warning():
    found = railmicro.robustness(one_train(0.5, "exponential"), replications=1000, workers=1)
    assert found.summary["warnings"] == []


def test_a_rare_large_delay_that_hides_among_small_ones_is_named():
    scenario = one_train(0.5, "exponential")
    scenario["random_delays"] += [
        {"probability": 1e-6, "distribution": "exponential", "mean_s": 80_000}
    ]
    found = railmicro.robustness(scenario, replications=1000, workers=1)
    assert "row 2 of random_delays" in found.summary["warnings"][0]


@pytest.mark.parametrize("chance", [0.03, 0.1, 0.5])
def test_the_intervals_that_are_trusted_hold_the_mean(chance):
    rng = np.random.default_rng(0)
    days = round(60 / chance)
    samples = rng.exponential(size=(1000, days)) * (rng.random((1000, days)) < chance)
    trusted = [each for each in map(Moments.of, samples) if not each.too_few]
    assert len(trusted) > 300
    assert np.mean([abs(each.mean - chance) <= each.ci95 for each in trusted]) >= 0.9


def test_batches_add_up_to_the_skewness_of_all_their_days():
    days = np.random.default_rng(0).lognormal(size=90)
    added = Moments.of(days[:1]) + Moments.of(days[1:20]) + Moments.of(days[20:])
    assert (added.skewness, added.squares) == approx((stats.skew(days), 90 * days.var()))


@pytest.mark.parametrize("chance", [1e-9, 0.02])
def test_connections_warn_of_a_rare_delay(chance):
    rule = {"trains": ["N1"], "stations": ["X"], "event": "arrival", "probability": chance}
    rule |= {"distribution": "uniform", "min_s": 360, "max_s": 480}
    scenario = {"extends": "crossing", "random_delays": [rule]}
    found = railmicro.evaluate_connections(scenario, [0, None], replications=50, workers=1).summary
    assert "too few days" in found["warnings"][0]
    assert all(row["ci95_min"] != 0 for row in found["thresholds"])


def test_a_narrow_interval_is_not_rounded_to_nothing():
    assert plus_minus(99.9963, 0.0037, 2, "%") == "99.996% ± 0.004%"
    assert plus_minus(1200.0, 0.26, 1, " s") == "1,200.0 s ± 0.3 s"
