"""How a train is driven: when it powers, holds its speed, coasts and brakes.

A strategy chooses a driving plan for the run to the next stop. `rollingstock.dynamics` then turns
the plan into a running curve, which keeps to the speed limits whatever the plan says. `table` lists
the strategies, and `planning` says what each is given and must return.
"""
