"""What to run: the scenario file, its timetable and the plan made from it."""
