import pytest

import simulator
from tests.railways import EIGHT, line, railway, train

STATIONS = {"A": 500, "B": 2500, "C": 4500}


def busy(**keys):
    """Five trains close together, whose dwell at B depends on the crowd."""
    band = {"destination": "C", "start": EIGHT, "end": EIGHT + 900, "passengers": 900}
    return railway(
        line(STATIONS, signals=range(900, 4500, 600)),
        *(
            train(f"T{t}", ("A", None, t), ("B", t + 125, t + 150), ("C", t + 275, None))
            for t in range(150, 900, 150)
        ),
        stock={"capacity": 400, "doors": 4},
        demand=[{"origin": origin, **band} for origin in "AB"],
        passengers={"arrivals": "random", "dwell": "flow"},
        **keys,
    )


@pytest.mark.parametrize("level", ["station", "block"])
def test_the_errors_are_those_between_run_and_predict(level):
    scenario = busy(delays=[{"train": "T300", "station": "A", "seconds": 200}])
    score = simulator.validate(scenario, seed=3).summary[level]
    simulated, predicted = (
        simulator.run(scenario, seed=3),
        simulator.predict(scenario, level=level, seed=3),
    )
    truth, guess = (r.summary["passengers"]["mean_disutility_min"] for r in (simulated, predicted))
    assert score["disutility_bias_min"] == pytest.approx(guess - truth, abs=1e-6)
    loads = [r["events"].query("station != 'C'")["load"] for r in (simulated, predicted)]
    misses = (loads[1] - loads[0]).abs()
    assert (score["load_mae"], score["load_max"]) == pytest.approx((misses.mean(), misses.max()))


def test_each_replication_starts_afresh_with_its_own_delays():
    often = {"probability": 0.3, "distribution": "exponential", "mean_s": 90}
    scenario = busy(random_delays=[often])
    short, long = (simulator.validate(scenario, replications=n)["passenger_errors"] for n in (2, 4))
    assert long.head(len(short)).equals(short)
    assert long["simulated_min"].nunique() == 4
    assert long["predicted_min"].corr(long["simulated_min"]) > 0.9
