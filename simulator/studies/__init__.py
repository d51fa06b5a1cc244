"""Studies: functions from a scenario to a result."""
