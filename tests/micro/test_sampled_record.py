import pytest

import railmicro
from tests.railways import line, railway, train


def run(resolution_m, **keys):
    trains = [train(f"T{n}", ("A", None, 60 * n), ("B", 60 * n + 300, None)) for n in range(2)]
    signalling = {"system": "moving", "resolution_m": resolution_m}
    return railmicro.run(
        railway(line({"A": 330, "B": 5330}), *trains, signalling=signalling), **keys
    )


@pytest.mark.parametrize("table", ["occupation", "signals", "blocking"])
def test_moving_block_keeps_a_sample_of_its_rows_unless_asked(table):
    coarse, fine, whole = run(40)[table], run(10)[table], run(10, every_step=True)[table]
    assert 2 * 10 <= len(fine) <= 2 * 13  # one in each 500 m of 5 km, and the stations
    assert abs(len(coarse) - len(fine)) <= 2
    assert len(whole) >= 2 * 499  # the boundaries between 500 steps
    assert len(fine.merge(whole)) == len(fine)
