"""A module for each command, named after the command's first word, and found by that name.

It has a `TITLE` and `panels(result) -> list[Panel]`, and may have `subject(result) -> str` for a
heading other than the scenario's name. A command with no module gets its summary and its tables
as they are.
"""
