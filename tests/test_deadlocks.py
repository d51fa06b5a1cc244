"""A deadlock's advice fits its cause, and is the same in every engine."""

from functools import partial

import pytest

import railmicro
from tests.railways import DOWN_LOOP, LOOP, line, railway, train

ABC = {"A": 300, "B": 4300, "C": 8300}
ENGINES = {
    "micro": railmicro.run,
    "block": partial(railmicro.predict, level="block"),
    "station": railmicro.predict,
}


def single(*loops):
    return line(ABC, tracks=1, platforms=dict.fromkeys(loops, LOOP))


def stopper(name, start, dwell=40, stations="ABC", **keys):
    first, middle, last = stations
    calls = (middle, start + 220, start + 220 + dwell), (last, start + 440 + dwell, None)
    return train(name, (first, None, start), *calls, **keys)


def order(of, *turns):
    return {"of": of, "turns": [{"train": name, "station": station} for name, station in turns]}


def shuttle(name, start, back):
    down = train(name, ("A", None, start), ("C", start + 400, None), next_train=f"{name}r")
    return down + train(f"{name}r", ("C", None, back), ("A", back + 400, None))


CAUSES = {
    "The terminus C is full": railway(
        single("A", "B"), shuttle("1", 0, 1500), shuttle("2", 500, 2000)
    ),
    "B has too few platforms free": railway(
        line(ABC, platforms={"B": DOWN_LOOP}),
        stopper("1", 0, 1500, platform="1"),
        stopper("2", 300, 1500),
        stopper("3", 600, platform="1"),
    ),
    "meet head-on on the single track between A and B": railway(
        single("C"),
        train("D", ("A", None, 0), ("B", 220, None)),
        train("U", ("B", None, 60), ("A", 280, None)),
    ),
    "on single track at B, which has no loop": railway(
        single("A", "C"), stopper("D", 0), stopper("U", 10, stations="CBA")
    ),
    "2 is planned to overtake 1 at B, which has no loop": railway(
        line(ABC), stopper("1", 0, 600), stopper("2", 200)
    ),
    "overtake 1 on the down track between A and B, where there is no loop": railway(
        line(ABC),
        train("1", ("A", None, 0), ("B", 900, None), platform="1"),
        train("2", ("A", None, 200), ("B", 420, None), platform="1"),
    ),
    "puts 2 before 1 at B, which contradicts": railway(
        line(ABC),
        stopper("1", 0),
        stopper("2", 300),
        orders=[order("track", ("2", "B"), ("1", "B"))],
    ),
    "1 waits at B for its connection from 2": railway(
        line(ABC),
        stopper("1", 0),
        stopper("2", 300),
        connections=[{"station": "B", "feeder": "2", "connecting": "1"}],
    ),
    "1r is worked by the unit of 1": railway(
        single("A", "B", "C"),
        shuttle("1", 0, 800),
        orders=[order("track", ("1r", "B"), ("1", "A"))],
    ),
    "than there are blocks to hold them": railway(
        # 0 stands at B until 6 has gone by on the fast track, but 6 is behind five slow trains.
        line(
            {"A": 300, "B": 1300, "C": 5300},
            tracks=[{"from": "A", "tracks": 4}, {"from": "B", "tracks": 2}],
            block_length_m=5000,
        ),
        train("0", ("A", None, 0), ("B", 100, 3000), ("C", 3300, None)),
        *(
            train(str(n), ("A", None, 200 * n, {"platform": "1"}), ("B", 3000 + 200 * n, None))
            for n in range(1, 6)
        ),
        train(
            "6",
            ("A", None, 1200, {"platform": "1"}),
            ("B", 1300, 1330),
            ("C", 1600, None),
            track="fast",
        ),
    ),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("cause", CAUSES)
def test_the_advice_names_the_cause(cause, engine):
    with pytest.raises(railmicro.OperationError, match="Deadlock") as raised:
        ENGINES[engine](CAUSES[cause])
    assert cause in str(raised.value).splitlines()[-1]


def test_an_edit_that_contradicts_the_order_is_named():
    predictor = railmicro.Predictor(railway(line(ABC), stopper("1", 0), stopper("2", 300)))
    with pytest.raises(railmicro.OperationError, match="change of order puts 2 before 1 at B"):
        predictor.apply({"edit": "order", "train": "1", "behind": "2", "from": "B", "to": "C"})
