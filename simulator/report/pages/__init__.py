"""The report's pages: one module for each command, which chooses the panels to show.

A module is found by its name, the command's first word, so a new page needs no registering. It has
a `TITLE` and `panels(result) -> list[Panel]`, and may have `subject(result) -> str` for a heading
other than the scenario's name. A command with no module gets its summary and its tables as they
are.
"""
