"""How a train is driven: when it powers, holds its speed, coasts and brakes.

A strategy chooses a driving plan for the run to the next stop. `rollingstock.dynamics` then turns
the plan into a running curve.
"""
