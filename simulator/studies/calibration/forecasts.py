"""The step of calibration that learns the weights of forecasts."""

from scenarios.logs import Log
from scenarios.schema import Scenario
from simulator.studies.calibration.learnt import Learnt
from simulator.studies.learning import learn_forecast


def learn_forecasts(scenario: Scenario, log: Log) -> Learnt:
    forecast = learn_forecast(log.events)
    summary = {"forecast_trees": len({(split.of, split.tree) for split in forecast.trees})}
    short = "The log is too short to learn how uncertain a forecast is, so intervals are a guess."
    fitted = scenario.model_copy(update={"forecast": forecast})
    return Learnt(fitted, summary=summary, assumptions=[] if forecast.trees else [short])
