"""Whether a scenario has physics, which can be asked without loading any."""

from scenarios.schema import Scenario


def has_physics(scenario: Scenario) -> bool:
    """Whether any rolling stock has a mass or a tractive force, and so is meant to be driven."""
    return any(s.max_force_kn or s.tractive_effort or s.mass_t for s in scenario.rolling_stock)
