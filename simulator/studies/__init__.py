"""Studies: functions from a scenario to a `Result`, each answering one planner's question.

A study checks its arguments, uses the engines or the passenger model, and returns a summary and
tables. It prints nothing and draws nothing: `cli` and `report` do that from the result, so Python
can do all that the command line can.

- What will happen? `run`, `predict`, and `check` before either.
- How reliably? `robustness` for the timetable, and `validation` for the predictor.
- How many trains fit? `headway` and `capacity`.
- How should they be driven? `curve`, `compare`, `margins` and `energy`.
- What serves passengers best? `assign`, `patterns`, `holding` and `thresholds`.
- Do published findings hold here? `experiments`.
"""
