# A morning on a single-track valley line. The railway, its places and its trains are invented.
#
#   Ferry Quay ---- Cold Ash ---- Thornwell -- Upper Fell          21 km, with two halts
#  (2 platforms)     (loop)        (loop)     (1 platform)
#
# A train leaves each end every 20 minutes and crosses another in each loop, so a late train passes
# its delay to those that come the other way. Without its random delays every train runs to time.
#
#   railmicro predict single-track --seed 3
#   railmicro validate single-track
format: 1
name: Fell valley line (invented)

rolling_stock:
  - id: two-car
    length_m: 46
    mass_t: 82
    load_t: 8
    rotating_mass_factor: 1.07
    max_speed_kmh: 100
    max_force_kn: 85
    max_power_kw: 900
    resistance: {a_kn: 1.1, b_kn_per_kmh: 0.01, c_kn_per_kmh2: 0.00035}
    stop_braking_kmh_per_s: 2.8
    signal_braking_kmh_per_s: 2.4
    traction_efficiency: 0.86
    regeneration_efficiency: 0.78
    auxiliary_power_kw: 30

signalling:
  aspects:
    - {name: R, speed_kmh: 0}
    - {name: Y, speed_kmh: 55}
    - {name: G}
  sighting_m: 400

lines:
  - id: valley
    tracks: 1
    start_m: 0
    end_m: 21000
    buffer_stops: [start, end]
    block_length_m: 1400
    stations:
      - id: Ferry Quay
        position_m: 150
        platforms: [{id: 1}, {id: 2}]
      - {id: Mill Halt, position_m: 4000}
      - id: Cold Ash
        position_m: 8300
        platforms:                 # down trains keep to the straight, and up trains take the loop
          - {id: 1, direction: down}
          - {id: 2, direction: up, loop: true, length_m: 140, speed_kmh: 40}
      - {id: Broad Oak, position_m: 12600}
      - id: Thornwell
        position_m: 16400
        platforms:
          - {id: 1, direction: down}
          - {id: 2, direction: up, loop: true, length_m: 140, speed_kmh: 40}
      - {id: Upper Fell, position_m: 20850}
    speed_limits:
      - {from_m: 0, speed_kmh: 50}
      - {from_m: 500, speed_kmh: 90}
      - {from_m: 10200, speed_kmh: 70}
      - {from_m: 11000, speed_kmh: 90}
      - {from_m: 17000, speed_kmh: 75}
    gradients:
      - {from_m: 0, permille: 0}
      - {from_m: 1200, permille: 5}
      - {from_m: 7800, permille: 0}
      - {from_m: 8900, permille: 9}
      - {from_m: 15900, permille: 0}
      - {from_m: 17000, permille: 18}
      - {from_m: 20400, permille: 0}

timetable: timetable.csv           # `next_train` turns each unit back at both ends

rules:
  dwell: [{seconds: 25}]
  turnaround: [{seconds: 180}]

random_delays:                     # each draw comes on top of any delay that the train has already
  - {event: departure, probability: 0.15, distribution: exponential, mean_s: 40, max_s: 240}
  - stations: [Ferry Quay]         # waiting for the ferry
    event: departure
    probability: 0.2
    distribution: uniform
    min_s: 60
    max_s: 360
