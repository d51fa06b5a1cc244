# The commuter example with people on it. The demand is invented, like the railway.
#
# Most travel to Averil Central. The door fault at Marlbridge catches them at the height of the peak.
extends: commuter
name: Averil commuter line, with passengers (invented)

demand: demand.csv                 # how many go from where to where, in each band of time

passengers:
  dwell: flow                      # a train stands until its busiest door is clear
  types: {least_disutility: 70, earliest_arrival: 15, fewest_transfers: 10, crowd_avoiding: 5}
  announcements: {lag_s: 60}       # people hear of a delay a minute after it begins

transfers:                         # the most specific row counts
  - {seconds: 90, by: stairs}
  - {station: Marlbridge, from_platform: 1, to_platform: 2, seconds: 15, by: cross-platform}
  - {station: Marlbridge, from_platform: 2, to_platform: 1, seconds: 15, by: cross-platform}
  - {station: Marlbridge, from_platform: 3, to_platform: 4, seconds: 15, by: cross-platform}
  - {station: Marlbridge, from_platform: 4, to_platform: 3, seconds: 15, by: cross-platform}
