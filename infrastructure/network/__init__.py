"""The railway at the planner's scale: lines, their stations, and the links between them.

`lines` holds what the user describes, `links` finds a train's way from station to station, and
`profiles` and `geometry` give the limits, gradients and curves on the way. Nothing here knows of
points or signals: `infrastructure.track` does.
"""
