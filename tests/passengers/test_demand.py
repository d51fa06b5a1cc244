"""From each kind of demand, as files give it, to people."""

import csv
from collections import Counter

import numpy as np
import openpyxl
import pytest

import simulator
from infrastructure.base.errors import InputError
from scenarios.reading.load import load_scenario
from scenarios.reading.save import save_scenario
from scenarios.schema import Scenario
from simulator.cli import main
from simulator.passengers.population import populate

STATIONS = ["A", "B", "C"]
LINE = {
    "id": "main",
    "stations": [{"id": s, "position_m": 1000 * n} for n, s in enumerate(STATIONS)],
}
HOUR = [{"start": "8:00", "end": "9:00", "share": 1}]
PLAIN = ",A,B,C\nA,,1200,30\nB,40,,5\nC,6,7,\n"
TRIPS = {"AB": 1200, "AC": 30, "BA": 40, "BC": 5, "CA": 6, "CB": 7}
GATES = "origin,destination,entry,exit\nA,B,8:00:05,8:10\nC,A,7:59,24:20\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def load(**keys):
    return load_scenario({"lines": [LINE], **keys})


def matrix(text, **keys):
    return [{"file": write("od.csv", text), "rows": "origins", "profile": HOUR, **keys}]


def people(seed=0, **keys):
    return populate(load(**keys), STATIONS, seed)


def pairs(crowd):
    ends = zip(crowd.origin, crowd.destination, strict=True)
    return Counter(STATIONS[a] + STATIONS[b] for a, b in ends)


def row(count, pair="AB", start="8:00", end="9:00"):
    ends = {"origin": pair[0], "destination": pair[1]}
    return ends | {"start": start, "end": end, "passengers": count}


def fault(**keys):
    with pytest.raises(InputError) as refusal:
        load(**keys)
    (problem,) = refusal.value.problems
    return f"{problem.where}: {problem.what}"


def test_even_people_stand_in_the_middle_of_their_intervals():
    assert people(demand=[row(4)]).time - 8 * 3600 == pytest.approx([450, 1350, 2250, 3150])


@pytest.mark.parametrize("arrivals", ["even", "random"])
def test_fractions_keep_the_total_of_each_pair(arrivals):
    rows = [row(0.5, pair) for _ in range(40) for pair in ("AB", "CA")] + [row(0.1, "BC")] * 30
    crowd = people(demand=rows, passengers={"arrivals": arrivals})
    assert pairs(crowd) == {"AB": 20, "CA": 20, "BC": 3}
    assert np.histogram(crowd.time, 3, (8 * 3600, 9 * 3600))[0].sum() == 43
    assert len(set(crowd.time)) == 43


def test_random_times_have_a_stream_of_their_own():
    keys = {"demand": [row(1000)], "passengers": {"arrivals": "random"}}
    seed = np.random.SeedSequence(7)
    times = people(seed, **keys).time
    assert (times == people(seed, **keys).time).all()
    assert (times == people(7, **keys).time).all()
    for other in (7, *seed.spawn(3)):
        assert abs(np.corrcoef(times, np.random.default_rng(other).random(1000))[0, 1]) < 0.15


def test_types_come_in_exact_shares_all_through_the_day():
    types = {"least_disutility": 5, "earliest_arrival": 3, "crowd_avoiding": 2}
    kinds = people(demand=[row(1000)], passengers={"types": types}).kind
    assert np.bincount(kinds).tolist() == [500, 300, 0, 200]
    for part in kinds.reshape(10, 100):
        assert np.bincount(part) == pytest.approx([50, 30, 0, 20], abs=1)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        'June\n\n,A,B,C,Exits,,\nA, - ," 1,200 ",30,"1,230"\nB,40,-,5,45\nC,6,7,-,13\n'
        'Entries,46,"1,207",35,"1,288"\n,,,\nSource: gates\n',
        "von;A;B;C;Summe\nA;0;1.200;30;1.230\nB;40;0;5;45\nC;6;7;0;13\n",
        "\t\tC\tA\tB\tAll\n1\tB\t5\t40\t\t45\n2\tA\t30\t\t1 200\t1230\n3\tC\t\t6\t7\t13\n",
        PLAIN.replace("1200", '"1,200"'),
        PLAIN.replace(",A,B,C", "from,a,Ｂ,c"),
        ",Total,A,B,C\nTotal,1288,46,1207,35\nA,1230,,1200,30\nB,45,40,,5\nC,13,6,7,\n",
    ],
)
def test_a_matrix_is_read_as_published(text):
    assert pairs(people(demand_matrices=matrix(text))) == TRIPS


def test_a_matrix_may_be_turned_coded_scaled_and_in_a_workbook():
    book = openpyxl.Workbook()
    for cells in (["Title"], [None, 1, 2], [1, None, 4], [2, 6, None]):
        book.active.append(cells)
    book.save("od.xlsx")
    codes = write("codes.csv", "name,stop,code\nAsh,A,1\nCedar,C,2\n")
    given = {"file": "od.xlsx", "rows": "destinations", "profile": HOUR, "scale": 1.5}
    given |= {"codes": {"file": codes, "columns": {"station": "stop"}}}
    assert pairs(people(demand_matrices=given)) == {"CA": 6, "AC": 9}


def test_a_station_may_have_a_code_that_reads_as_a_total():
    given = matrix(PLAIN.replace("B", "SUM"), codes=write("codes.csv", "SUM,B\n"))
    assert pairs(people(demand_matrices=given)) == TRIPS


def test_a_profile_shares_out_the_day_and_leaves_its_gaps_empty():
    profile = [{"start": "10:00", "end": "11:00", "share": 3}, *HOUR]
    times = people(demand_matrices=matrix(PLAIN, profile=profile)).time / 3600
    assert np.histogram(times, 3, (8, 11))[0] == pytest.approx([322, 0, 966], abs=3)
    ones = people(demand_matrices=matrix(",A,B,C\nA,,1,1\nB,1,,1\nC,1,1,\n")).time
    assert np.diff(np.sort(ones)).min() > 300


def test_trips_from_a_station_to_itself_are_left_out_and_counted():
    with pytest.warns(UserWarning, match="left out 9 trips"):
        assert pairs(people(demand_matrices=matrix(PLAIN.replace("A,,", "A,9,")))) == TRIPS
    with pytest.warns(UserWarning, match="left out 1 trip "):
        assert len(people(gate_records=write("g.csv", GATES + "B,B,9:00,9:05\n")).time) == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PLAIN.replace("40", "-40"), "od.csv row 3 column 'A': the count -40 is negative"),
        (PLAIN.replace("40", "n/a"), "row 3 column 'A': 'n/a' is not a number"),
        (PLAIN.replace("40", "inf"), "'inf' is not a number"),
        (PLAIN.replace("C", "X"), "od.csv row 2 column 'X': unknown station 'X'"),
        (PLAIN.replace("1200", "1,200"), "column 5 holds values but has no label"),
        (PLAIN.replace("C,6,7,\n", ""), "the column 'C' has no row"),
        (PLAIN + "B,1,1,1\n", "row 5: two rows are labelled 'B'"),
        (PLAIN + "Total,46,1207,99\n", "row 5 column 'C': the total is 99, but its column sums"),
        (PLAIN.replace(",", ";").replace("1200", "1.200"), "could be 1.2 or 1200"),
        ("origin,destination,passengers\nA,B,3\n", "not a square matrix"),
        ("", "not a square matrix"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cell(text, expected):
    assert expected in fault(demand_matrices=matrix(text))


def test_gate_records_give_the_time_of_entry_or_of_exit():
    file = write("g.csv", GATES)
    assert people(gate_records=file).time.tolist() == [28805, 28740]
    late = people(gate_records=file, passengers={"timing": "arrive"})
    assert late.time.tolist() == [29400, 87600]
    assert pairs(late) == {"AB": 1, "CA": 1}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("A,X,8:00,8:10", "unknown station 'X'"),
        ("A,,8:00,8:10", "destination is missing"),
        ("A,B,soon,8:10", "entry: 'soon' is not a time"),
        ("A,B,8:50,8:10", "exit 08:10:00 is before entry 08:50:00"),
        ("A,B,8:00,", "passengers' timing is arrive, but this record has no exit"),
    ],
)
def test_a_bad_gate_record_is_refused_with_its_row(line, expected):
    file = write("g.csv", f"{GATES}\n{line}\n")
    assert fault(gate_records=file, passengers={"timing": "arrive"}) == f"g.csv row 5: {expected}"


def test_all_kinds_combine_and_survive_saving_extending_and_copying():
    gates = write("g.csv", GATES + "B,C,9:00,\n")
    given = load(demand=[row(2, "BA")], demand_matrices=matrix(PLAIN), gate_records=gates)
    save_scenario(given, "saved")
    copies = [
        "saved",
        write("more.yaml", "extends: saved\n"),
        given.model_copy(update={"name": ""}, deep=True),
        given.model_dump(),
        Scenario.model_validate_json(given.model_dump_json(by_alias=True)),
        load().model_copy(update=dict(given) | {"gate_records": gates}),
    ]
    for copy in map(load_scenario, copies):
        assert copy == given
        assert hash(copy) == hash(given)
        expected = Counter(TRIPS) + Counter(BA=2, AB=1, CA=1, BC=1)
        assert pairs(populate(copy, STATIONS, 0)) == expected


def crowding(**keys):
    return {"passengers": {"weights": {"crowding": keys}}}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"passengers": {"types": {"crowd_avoiding": 0}}}, "no type of passenger has a share"),
        (crowding(table=[{"load": 1, "cost": 1}] * 2), "load 1 is listed twice"),
        (crowding(table=[{"load": 1, "cost": 1}], exponent=2), "both a table and exponent"),
        (crowding(beta=2, exponent=2), "both an exponent and beta"),
        ({"transfers": [{"station": "A", "to_platform": 9, "seconds": 1}]}, "platform '9' at 'A'"),
        ({"transfers": [{"from_platform": "x", "seconds": 1}]}, "unknown platform 'x'"),
        ({"demand": [row(1e12)]}, "at most 50,000,000"),
        ({"demand": [row(1, "AA")]}, "both 'A'"),
        ({"demand_matrices": {"file": "od.csv", "profile": HOUR}}, "rows is missing"),
        ({"demand_matrices": {"profile": HOUR}}, "has no file"),
        ({"demand_matrices": {"trips": [], "profile": []}}, "no band of the profile has a share"),
    ],
)
def test_settings_are_checked_on_loading(keys, expected):
    assert expected in fault(**keys)


def test_check_finds_flow_dwell_without_doors():
    scenario = load_scenario("commuter-passengers")
    stock = [each.model_copy(update={"doors": None}) for each in scenario.rolling_stock]
    with pytest.raises(InputError, match="has no doors"):
        simulator.check(scenario.model_copy(update={"rolling_stock": stock}))


@pytest.mark.thorough
def test_barts_weekday_runs_on_its_feed(shared):
    feed, demand = shared / "data/gtfs/bart_2018.zip", shared / "data/demand"
    file = demand / "bart_od_2018-06_weekday.csv"
    if not (feed.exists() and file.exists()):
        pytest.skip("BART's data is absent")
    assert main(["import", str(feed), "--date", "2018-06-05", "--out", "bart"]) == 0
    given = {"file": file, "rows": "destinations", "codes": demand / "bart_station_codes.csv"}
    given["profile"] = [{"start": "6:00", "end": "22:00", "share": 1}]
    scenario = load_scenario({"extends": "bart", "demand_matrices": given})
    assert {each.station: each.seconds for each in scenario.transfers}["COLS"] == 240
    cells = scenario.demand_matrices[0].trips
    # The published totals were summed before the cells were rounded.
    assert sum(cell.passengers for cell in cells) == pytest.approx(420_286, abs=50)
    from_richmond = sum(cell.passengers for cell in cells if cell.origin == "RICH")
    assert from_richmond == pytest.approx(4279, abs=10)
    with file.open(encoding="utf-8") as text:
        grid = [cells[1:51] for cells in csv.reader(text)][2:52]
    counts = np.array([[int("0" + "".join(filter(str.isdigit, c))) for c in r] for r in grid])
    with pytest.warns(UserWarning, match=f"left out {counts.trace():,} trips"):
        result = simulator.run(scenario)
    summary, everyone = result.summary["passengers"], result["passengers"]
    assert summary["count"] == counts.sum() - counts.trace()
    assert summary["stranded"] == 0
    to_airport = everyone[(everyone.destination == "OAKL") & (everyone.origin != "COLS")]
    assert to_airport.transfers.min() == 1
