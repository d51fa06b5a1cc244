"""What may stand for a scenario wherever one is asked for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scenarios.schema import Scenario

Source = str | Path | Scenario | Mapping[str, Any]
"""A YAML file, a folder that holds scenario.yaml, an example's name, or the scenario itself."""
