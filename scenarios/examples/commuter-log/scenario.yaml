# The commuter example with a log of its running. The log is invented, like the railway.
#
# log.csv.gz holds fifteen mornings to calibrate on, and later.csv.gz the five after them, to test
# forecasts on. Both come from the microsimulation, with delays and dwells that are not given here.
extends: commuter
name: Averil commuter line, with a log (invented)

delays: []
