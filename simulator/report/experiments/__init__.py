"""A module for each experiment, of the same name as its study, with `panels(result)`.

The page opens with the summary's findings, so the panels need not repeat them.
"""
