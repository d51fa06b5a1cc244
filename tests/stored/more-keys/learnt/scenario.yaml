format: 1
name: "the log, d1"

assumptions:
  - "The infrastructure is assumed: tracks, platforms, signals and speed limits were supplied to fit the timetable, and are not the railway's own."
  - "The timetable is that of day d1, the most typical in the log."
  - "Lines and branches are found from the order of the trains' calls, and an express runs through the stations that it skips. Any junctions are grade-separated."
  - "The log has no distances. Each is how far a usual metro train would get in the time that the quicker trains took, so speeds and energy are only rough."
  - "The log links no train to its unit's next, so each leaves the model where it ends."
  - "The rolling stock is invented, capacity included. Each train is the mildest of its mode that keeps its times."
  - "metro-80 (120 m, 80 km/h), with a least dwell of 20 s, works the trains with no service."
  - "Where a stop shows one time, or less than the least dwell, the train arrives early enough to leave on time."
  - "Lines are level. Each stretch has the lowest limit under which its trains keep time with some reserve: 60 to 80 km/h."
  - "Signals have three aspects and stand about 600 m apart: close enough for each stretch's traffic, but no closer than its trains need to brake."
  - Lines have two tracks.
  - A minimum dwell is the median dwell of the trains that had no time to wait for.
  - "A minimum running time is the median time of the trains that set out 60 s late or more. With fewer than 5 of those, a late train gains the same share as elsewhere."
  - "The log does not show any unit turning round in a hurry, so no turnaround is learnt."
  - "The log seldom shows a train catching up the one ahead, so no headway is learnt."
  - "The log is too short to learn how uncertain a forecast is, so intervals are a guess."

rolling_stock:
  - id: metro-80
    length_m: 120
    mass_t: 216
    rotating_mass_factor: 1.08
    max_speed_kmh: 80
    max_force_kn: 257
    max_power_kw: 2592
    resistance: {a_kn: 2.54, b_kn_per_kmh: 0.017, c_kn_per_kmh2: 0.000424}
    stop_braking_kmh_per_s: 4
    signal_braking_kmh_per_s: 4
    capacity: 720
    max_passengers: 1440
    doors: 17

lines:
  - id: "A – D"
    tracks: 2
    stations:
      - {id: A, position_m: 0}
      - {id: B, position_m: 3557}
      - {id: C, position_m: 6439}
      - {id: D, position_m: 9290}
    speed_limits:
      - {from_m: 0, speed_kmh: 80}
      - {from_m: 6439, speed_kmh: 60}
    block_length_m: 600
    block_lengths: []

junctions: []
timetable: timetable.csv

rules:
  running:
    - {from: A, to: B, last_stop: A, next_stop: B, seconds: 256}
    - {from: B, to: C, last_stop: B, next_stop: C, seconds: 170}
    - {from: C, to: D, last_stop: C, next_stop: D, seconds: 174}
  dwell:
    - {seconds: 20, arrive_early: yes}
    - {station: B, seconds: 41.5}
    - {station: C, seconds: 39.5}

random_delays:
  - id: start
    origin: yes
    event: departure
    probability: 0.909
    distribution: empirical
    values_s: [12, 35, 71, 78, 84, 104, 126, 129, 144, 145]

random_running:
  - {from: A, to: B, median_s: 248, low_s: 233.7, high_s: 273.7}
  - {from: B, to: C, median_s: 170, low_s: 166.1, high_s: 171.6}
  - {from: C, to: D, median_s: 175, low_s: 166, high_s: 190.4}

random_dwells:
  - {station: B, median_s: 41.5, low_s: 36.3, high_s: 44.5}
  - {station: C, median_s: 39.5, low_s: 34.7, high_s: 44.7}

forecast:
  days:
    - {day: d1, start: "08:00:00", end: "08:35:00"}
    - {day: d2, start: "08:00:00", end: "08:35:00"}
  steps:
    - kind: start
      samples: 16
      change_s: 80.1
      allowance_share: 0
      early_share: 0
      late_share: 0
      very_late_share: 0
      spread_s: 35.1
      delay_s: 81
    - kind: run
      samples: 48
      change_s: -1.1
      allowance_share: 0
      early_share: 0
      late_share: -0.165
      very_late_share: 0.001
      spread_s: 26.5
      delay_s: 115.5
    - kind: dwell
      samples: 32
      change_s: -2.2
      allowance_share: 0
      early_share: 0
      late_share: 0.026
      very_late_share: -0.006
      spread_s: 2.8
      delay_s: 129
    - to: A
      to_event: departure
      kind: start
      samples: 16
      planned_s: 0
      change_s: 81.2
      allowance_share: 0
      early_share: 0
      late_share: 0
      very_late_share: 0
      spread_s: 35.1
      delay_s: 81
    - from: A
      from_event: departure
      to: B
      to_event: arrival
      kind: run
      samples: 16
      planned_s: 200
      change_s: 64.7
      allowance_share: 0
      early_share: 0
      late_share: -0.104
      very_late_share: 0.001
      spread_s: 16.9
      delay_s: 139.5
    - from: B
      from_event: arrival
      to: B
      to_event: departure
      kind: dwell
      samples: 16
      planned_s: 40
      change_s: -1.2
      allowance_share: 0
      early_share: 0
      late_share: 0.022
      very_late_share: -0.014
      spread_s: 2.4
      delay_s: 142
    - from: B
      from_event: departure
      to: C
      to_event: arrival
      kind: run
      samples: 16
      planned_s: 200
      change_s: -29.8
      allowance_share: 0
      early_share: 0
      late_share: -0.003
      very_late_share: 0.008
      spread_s: 5.5
      delay_s: 111.5
    - from: C
      from_event: arrival
      to: C
      to_event: departure
      kind: dwell
      samples: 16
      planned_s: 40
      change_s: -2.7
      allowance_share: 0
      early_share: 0
      late_share: 0.023
      very_late_share: -0.006
      spread_s: 3
      delay_s: 115.5
    - from: C
      from_event: departure
      to: D
      to_event: arrival
      kind: run
      samples: 16
      planned_s: 200
      change_s: -2
      allowance_share: 0
      early_share: 0
      late_share: -0.185
      very_late_share: 0.001
      spread_s: 6.1
      delay_s: 89.5
  habits: habits.csv
  trees:
    - {of: high, tree: 1, feature: ahead_s, threshold: 300, below_s: -20, above_s: -35}
