"""Reading scenarios and edits from files, and writing them back.

`load` finds a scenario and follows its `extends`. `records` turns the YAML and its tables into the
records of `scenarios.schema`, and notes every fault with its file and row. `save` is the way back.
"""
