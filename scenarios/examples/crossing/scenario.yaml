# Two lines that cross at X, where each train connects with one of the other line.
#
#   A ===== X ===== B ===== C      north: N1, N2, N3          double track, 5 km between stations
#           |
#   D ===== X ===== E ===== F      west: W1, W2, W3
#
# This is the case study of a paper that scores connection rules by Monte Carlo simulation. The
# values marked "paper" are its own. It has no physics, so the line and the trains are invented, and
# made so that a run takes its five minutes with under a second to spare.
#
#   railmicro connections evaluate crossing --thresholds 0,300,360,420,480,inf
#   railmicro experiment crossing
format: 1
name: Two lines that connect at X (invented)

rolling_stock:
  - id: emu
    length_m: 80
    mass_t: 130
    load_t: 32
    rotating_mass_factor: 1.08
    max_speed_kmh: 100
    max_force_kn: 160
    max_power_kw: 1900
    resistance: {a_kn: 2.0, b_kn_per_kmh: 0.018, c_kn_per_kmh2: 0.0005}
    stop_braking_kmh_per_s: 3.0
    signal_braking_kmh_per_s: 2.5
    capacity: 460                  # implied by the paper's loads
    max_passengers: 1150
    doors: 16

signalling:
  aspects:
    - {name: R, speed_kmh: 0}
    - {name: Y, speed_kmh: 45}
    - {name: G}

lines:
  - id: north
    tracks: 2
    block_length_m: 500
    stations:
      - {id: A, position_m: 0}
      - {id: X, position_m: 5000}
      - {id: B, position_m: 10000}
      - {id: C, position_m: 15000}
    speed_limits: [{from_m: 0, speed_kmh: 64.7}]
  - id: west
    tracks: 2
    block_length_m: 500
    stations:
      - {id: D, position_m: 0}
      - {id: X, position_m: 5000}
      - {id: E, position_m: 10000}
      - {id: F, position_m: 15000}
    speed_limits: [{from_m: 0, speed_kmh: 64.7}]

timetable: timetable.csv           # paper: a train every 10 min, and 5 min between stations
rules:
  dwell: [{seconds: 30}, {station: X, seconds: 60}]  # paper

transfers: [{station: X, seconds: 60}]
connections:                       # paper
  - {station: X, feeder: N1, connecting: W1}
  - {station: X, feeder: W1, connecting: N1}
  - {station: X, feeder: N2, connecting: W2}
  - {station: X, feeder: W2, connecting: N2}
  - {station: X, feeder: N3, connecting: W3}
  - {station: X, feeder: W3, connecting: N3}

demand: demand.csv                 # paper: 10 people a minute between each of 16 pairs of stations
passengers:
  arrivals: even
  dwell: flow
  weights:
    stranded_journey_min: 45       # about what a fourth train would cost those who miss the third
    stranded_min: 1
  mass_kg: 0                       # load_t stands for them

random_delays:                     # paper: one of its nine ranges, 6 to 8 min
  - trains: [N1, N2, W1, W2]
    stations: [A, D]
    event: departure
    probability: 0.1
    distribution: uniform
    min_s: 360
    max_s: 480
  - trains: [N1, N2, W1, W2]
    stations: [X]
    event: arrival
    probability: 0.1
    distribution: uniform
    min_s: 360
    max_s: 480
