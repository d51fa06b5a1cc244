from scenarios.formats.gtfs.feed import Feed
from scenarios.formats.gtfs.stations import Site
from scenarios.formats.gtfs.transfers import read_transfers

ROWS = """from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id
A1,A2,2,180,
A2,A1,2,120,
A1,A1,2,900,T7
B,B,1,,
C,C,0,,
C,C,2,soon,
B,C,2,400,
bus,B,2,300,
"""


def test_a_station_takes_its_longest_time_and_unused_rows_are_counted(tmp_path):
    (tmp_path / "transfers.txt").write_text(ROWS)
    sites, notes = {stop: Site(stop[0], stop[0]) for stop in ("A1", "A2", "B", "C")}, []
    feed = Feed(tmp_path, {"transfers.txt": "transfers.txt"})
    found = read_transfers(feed, sites, {"A", "B", "C"}, notes)
    assert [(row.station, row.seconds) for row in found] == [("A", 180), ("B", 0)]
    assert "are not used (3)" in notes[-1]
    assert read_transfers(Feed(tmp_path, {}), sites, {"A"}, []) == ()
