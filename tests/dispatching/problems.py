"""Small random problems in DISPLIB's format, a checker, and an exhaustive search.

None of this shares code with the solver. The search tries every order of events.
"""

import random
from functools import cache
from math import inf


def random_problem(seed, most_trains=4, most_operations=6):
    """Trains with forks, deadlines, shared resources, uneven release times and step costs."""
    luck = random.Random(seed)
    names = "abcde"[: luck.randint(2, 5)]
    instants, deadlines = luck.choice([0.1, 0.6]), luck.choice([0, 0, 0.15])
    trains, objective = [], []
    for train in range(luck.randint(2, most_trains)):
        count = luck.randint(3, most_operations)
        route = [
            {
                "min_duration": 0 if luck.random() < instants else luck.randint(1, 9),
                "successors": [],
            }
            for _ in range(count)
        ]
        for number, operation in enumerate(route):
            if number:
                route[max(0, number - luck.choice([1, 1, 2]))]["successors"].append(number)
            held = luck.choice([1, 1, 1, 2, 0])
            if number in (0, count - 1) and luck.random() < (0.95 if number else 0.6):
                held = 0
            operation["resources"] = [
                {"resource": name, "release_time": luck.choice([0, 0, 0, 1, 6])}
                for name in luck.sample(names, held)
            ]
            if luck.random() < 0.25:
                operation["start_lb"] = luck.randint(0, 3 + 4 * number)
            if luck.random() < (deadlines if number else 0.5):
                operation["start_ub"] = operation.get("start_lb", 0) + luck.randint(0, 9 * number)
            if number == count - 1 or luck.random() < 0.25:
                cost = {"type": "op_delay", "train": train, "operation": number}
                cost["threshold"] = luck.randint(0, 5 * number)
                cost["coeff"], cost["increment"] = luck.choice([(1, 0), (3, 0), (0, 7), (1, 4)])
                objective.append(cost)
        for number, operation in enumerate(route[:-1]):
            if not operation["successors"] or luck.random() < 0.15:
                onward = {*operation["successors"], min(count - 1, number + luck.randint(1, 2))}
                operation["successors"] = sorted(onward)
        trains.append(route)
    return {"trains": trains, "objective": objective}


def single_track(trains, stations, seed=0):
    """An invented line with a loop at every station, and trains from either end in turn."""
    luck = random.Random(seed)
    runs = [luck.randint(200, 500) for _ in range(stations)]
    routes, objective = [], []
    for train in range(trains):
        due = leaves = 600 * train + luck.randint(0, 500)
        route = [{"min_duration": 0, "successors": [1]}]
        for station in range(stations)[:: 1 if train % 2 else -1]:
            at = len(route)
            line = {"resource": f"line {station + 1 - train % 2}", "release_time": 30}
            run = runs[(station + 1 - train % 2) % stations]
            route.append({"min_duration": run, "successors": [at + 1, at + 2], "resources": [line]})
            for track in "12":
                loop = [{"resource": f"station {station} track {track}"}]
                route.append({"min_duration": 30, "successors": [at + 3], "resources": loop})
            due += run + 30
        route[1]["start_lb"] = leaves
        last = {"type": "op_delay", "train": train, "operation": len(route)}
        objective.append({**last, "threshold": due, "coeff": 1})
        routes.append([*route, {"min_duration": 0, "successors": []}])
    return {"trains": routes, "objective": objective}


def _price(problem, train, operation, time):
    return sum(
        item.get("coeff", 0) * (time - item.get("threshold", 0)) + item.get("increment", 0)
        for item in problem["objective"]
        if (item["train"], item["operation"]) == (train, operation)
        and time >= item.get("threshold", 0)
    )


def _releases(operation):
    return [(u["resource"], u.get("release_time", 0)) for u in operation.get("resources", ())]


def _soonest(problem, clock, places, closed, train, number):
    """When an operation could be the next event. `places` has each train's (operation, ready)."""
    trains = problem["trains"]
    wanted = {name for name, _ in _releases(trains[train][number])}
    for other, (at, _) in enumerate(places):
        if other != train and at >= 0 and wanted & dict(_releases(trains[other][at])).keys():
            return inf
    waits = [until for name, other, until in closed if name in wanted and other != train]
    return max(clock, places[train][1], trains[train][number].get("start_lb", 0), *waits)


def _moved(problem, places, closed, train, number, time):
    route, at = problem["trains"][train], places[train][0]
    freed = {(name, train, time + gap) for name, gap in _releases(route[at])} if at >= 0 else set()
    places = tuple(
        (number, time + route[number]["min_duration"]) if each == train else (at, max(time, ready))
        for each, (at, ready) in enumerate(places)
    )
    return places, frozenset(each for each in closed | freed if each[2] > time)


def checked_cost(problem, events):
    """The cost of (time, train, operation) events, which are asserted to be a solution."""
    trains = problem["trains"]
    clock, places, closed, cost = 0, ((-1, 0),) * len(trains), frozenset(), 0
    for time, train, number in events:
        at = places[train][0]
        assert number in (trains[train][at]["successors"] if at >= 0 else [0])
        assert time >= _soonest(problem, clock, places, closed, train, number)
        assert time <= trains[train][number].get("start_ub", inf)
        clock, (places, closed) = time, _moved(problem, places, closed, train, number, time)
        cost += _price(problem, train, number, time)
    assert [at for at, _ in places] == [len(route) - 1 for route in trains]
    return cost


def least_cost(problem):
    """The least cost of any solution, or infinity."""
    trains = problem["trains"]

    @cache
    def to_go(clock, places, closed):
        costs = []
        for train, (at, _) in enumerate(places):
            for number in trains[train][at]["successors"] if at >= 0 else [0]:
                time = _soonest(problem, clock, places, closed, train, number)
                if time < inf and time <= trains[train][number].get("start_ub", inf):
                    rest = to_go(time, *_moved(problem, places, closed, train, number, time))
                    costs.append(_price(problem, train, number, time) + rest)
                else:
                    costs.append(inf)
        return min(costs, default=0)

    return to_go(0, ((-1, 0),) * len(trains), frozenset())
