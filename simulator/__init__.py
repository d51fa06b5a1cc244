"""The engines and the studies, and the list of the names that `import railmicro` gives.

Each name is imported on first use, so that the command line starts without the heavy libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import namesakes as _namesakes  # relative, because a user may have a `simulator` too

_namesakes.settle()

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "OperationError",
    "Predictor",
    "Result",
    "Scenario",
    "Simulation",
    "Situation",
    "assign",
    "backtest",
    "braking",
    "calibrate",
    "capacity",
    "check",
    "compare",
    "compare_strategies",
    "curve",
    "design_rules",
    "diff",
    "dispatch",
    "energy",
    "evaluate_connections",
    "experiment",
    "export",
    "headway",
    "import_files",
    "import_timetable",
    "improve_connections",
    "layout",
    "load_result",
    "load_scenario",
    "open_desk",
    "patterns",
    "predict",
    "read_log",
    "resignal",
    "retime",
    "robustness",
    "run",
    "save_result",
    "save_scenario",
    "share_margin",
    "stagger",
    "stock",
    "timetable",
    "validate",
    "with_derived_rules",
]

_HOMES = {
    "InputError": "infrastructure.base.errors",
    "OperationError": "infrastructure.base.errors",
    "Predictor": "simulator.studies.predict",
    "Result": "simulator.results",
    "Scenario": "scenarios.schema",
    "Simulation": "simulator.studies.run",
    "Situation": "scenarios.plan.connections",
    "assign": "simulator.studies.assign",
    "backtest": "simulator.studies.backtest",
    "calibrate": "simulator.studies.calibration",
    "braking": "simulator.studies.braking",
    "capacity": "simulator.studies.capacity",
    "check": "simulator.studies.check",
    "compare": "simulator.studies.compare",
    "compare_strategies": "simulator.studies.strategies",
    "curve": "simulator.studies.curve",
    "diff": "simulator.output.comparing",
    "dispatch": "simulator.studies.dispatch",
    "energy": "simulator.studies.energy",
    "evaluate_connections": "simulator.studies.thresholds",
    "experiment": "simulator.studies.experiments",
    "export": "simulator.output.exporting",
    "headway": "simulator.studies.headway",
    "import_files": "simulator.studies.importing",
    "import_timetable": "simulator.studies.importing",
    "improve_connections": "simulator.studies.holding",
    "load_result": "simulator.output.saving",
    "load_scenario": "scenarios.reading.load",
    "open_desk": "simulator.desk",
    "patterns": "simulator.studies.patterns",
    "predict": "simulator.studies.predict",
    "read_log": "scenarios.logs",
    "layout": "simulator.studies.layout",
    "resignal": "simulator.studies.resignal",
    "retime": "simulator.studies.retime",
    "robustness": "simulator.studies.robustness",
    "run": "simulator.studies.run",
    "save_result": "simulator.output.saving",
    "save_scenario": "scenarios.reading.save",
    "share_margin": "simulator.studies.margins",
    "stagger": "simulator.studies.stagger",
    "stock": "simulator.studies.stock",
    "timetable": "simulator.studies.timetable",
    "validate": "simulator.studies.validation",
    "with_derived_rules": "simulator.engines.rules",
}

if TYPE_CHECKING:
    from infrastructure.base.errors import InputError, OperationError
    from scenarios.logs import read_log
    from scenarios.plan.connections import Situation
    from scenarios.reading.load import load_scenario
    from scenarios.reading.save import save_scenario
    from scenarios.schema import Scenario
    from simulator import design_rules
    from simulator.desk import open_desk
    from simulator.engines.rules import with_derived_rules
    from simulator.output.comparing import diff
    from simulator.output.exporting import export
    from simulator.output.saving import load_result, save_result
    from simulator.results import Result
    from simulator.studies.assign import assign
    from simulator.studies.backtest import backtest
    from simulator.studies.braking import braking
    from simulator.studies.calibration import calibrate
    from simulator.studies.capacity import capacity
    from simulator.studies.check import check
    from simulator.studies.compare import compare
    from simulator.studies.curve import curve
    from simulator.studies.dispatch import dispatch
    from simulator.studies.energy import energy
    from simulator.studies.experiments import experiment
    from simulator.studies.headway import headway
    from simulator.studies.holding import improve_connections
    from simulator.studies.importing import import_files, import_timetable
    from simulator.studies.layout import layout
    from simulator.studies.margins import share_margin
    from simulator.studies.patterns import patterns
    from simulator.studies.predict import Predictor, predict
    from simulator.studies.resignal import resignal
    from simulator.studies.retime import retime
    from simulator.studies.robustness import robustness
    from simulator.studies.run import Simulation, run
    from simulator.studies.stagger import stagger
    from simulator.studies.stock import stock
    from simulator.studies.strategies import compare_strategies
    from simulator.studies.thresholds import evaluate_connections
    from simulator.studies.timetable import timetable
    from simulator.studies.validation import validate
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name == "design_rules":
            return import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_namesakes.own_name(_HOMES[name])), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
