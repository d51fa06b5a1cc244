# The example `crossing` with the paper's second demand, in which few people change at X: 12 a
# minute between each pair of stations on one line, and 2 a minute between the lines.
#
#   railmicro connections evaluate crossing-through --thresholds 0,300,360,420,480,inf
format: 1
extends: crossing
name: Two lines that connect at X, with mostly through demand (invented)

demand: demand.csv
