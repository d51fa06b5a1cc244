"""Published timetables, imported and run with no edits."""

from benchmarks.measure import third_party
from simulator import Scenario, import_timetable, run

FEEDS = {
    "Caltrain": ("caltrain_2017.zip", "2017-07-25"),
    "BART": ("bart_2018.zip", "2018-06-05"),
    "São Paulo": ("sao_paulo_frequencies.zip", None),
}
OUDIA = {
    "Hanshin": "hanshin_main_2016.oud",
    "Obama": "jr_obama_2005.oud",
    "Utsube": "kintetsu_utsube_2004.oud",
}


def feed(name: str) -> Scenario:
    file, date = FEEDS[name]
    return import_timetable(third_party("gtfs") / file, date=date)


def punctuality(name: str, scenario: Scenario) -> None:
    result = run(scenario)
    events, summary = result["events"], result.summary
    off = (events.arrival_s - events.planned_arrival_s).dropna().abs()
    print(
        f"{name}: {summary['trains_completed']} of {summary['trains']} trains finish;"
        f" 90% of arrivals within {off.quantile(0.9):.1f} s; worst {off.max():.0f} s"
    )


if __name__ == "__main__":
    for name in FEEDS:
        punctuality(name, feed(name))
    for name, file in OUDIA.items():
        punctuality(name, import_timetable(third_party("oudia") / file))
