# A morning peak on a commuter line. The railway, its places and its trains are invented.
#
#   Averil Central ===== Marlbridge ===== Withy Junction ===== Highcombe     double track, 22 km
#                         (loops)                \----- Gull Point           single track
#
# Every 15 minutes, each way, an express overtakes a local at Marlbridge. Every 30 minutes a short
# train runs through to the branch. The timetable runs to time until the delay at the foot of this
# file. Copy it as a model for your own line: railmicro example commuter --out my-line
#
# A key names its unit. Any list may be written here, or in a CSV, TSV or XLSX file beside this one.
format: 1
name: Averil commuter line (invented)

rolling_stock:
  - id: eight-car
    length_m: 160
    mass_t: 270
    load_t: 40                     # the passengers
    rotating_mass_factor: 1.08     # wheels and motors must be spun up too
    max_speed_kmh: 120
    max_force_kn: 300              # from a stand, until the power limits it
    max_power_kw: 3600
    resistance: {a_kn: 3.4, b_kn_per_kmh: 0.03, c_kn_per_kmh2: 0.0007}  # a + bv + cv²
    stop_braking_kmh_per_s: 3.0    # for a platform
    signal_braking_kmh_per_s: 2.5  # for a limit or an aspect
    traction_efficiency: 0.88      # from the pantograph to the wheel
    regeneration_efficiency: 0.8   # and back, when braking
    auxiliary_power_kw: 120
    capacity: 800                  # people at 100% load
    max_passengers: 1200           # any more are left behind
    doors: 24                      # on one side
  - id: three-car
    length_m: 60
    mass_t: 105
    load_t: 12
    rotating_mass_factor: 1.08
    max_speed_kmh: 110
    max_force_kn: 115
    max_power_kw: 1350
    resistance: {a_kn: 1.4, b_kn_per_kmh: 0.012, c_kn_per_kmh2: 0.0004}
    stop_braking_kmh_per_s: 3.0
    signal_braking_kmh_per_s: 2.5
    traction_efficiency: 0.86
    regeneration_efficiency: 0.78
    auxiliary_power_kw: 45
    capacity: 300
    max_passengers: 450
    doors: 9

signalling:
  aspects:                         # the most restrictive first, each with its speed at the signal
    - {name: R, speed_kmh: 0}
    - {name: Y, speed_kmh: 45}
    - {name: YG, speed_kmh: 75}
    - {name: G}
  sighting_m: 400

lines:
  - id: main
    tracks: 2                      # "down" is towards greater positions
    start_m: 0
    end_m: 22500
    buffer_stops: [start, end]
    block_length_m: 600            # signals are placed for you; or list them under `signals`
    geometry: main-geometry.csv    # longitude and latitude, for the map and the curves
    stations:                      # each has a platform on each track unless it lists its own
      - id: Averil Central
        position_m: 200
        platforms: [{id: 1}, {id: 2}, {id: 3}]
      - {id: Ropewalk, position_m: 2000}
      - {id: Tanners Cross, position_m: 3900}
      - {id: Elmcote, position_m: 6200}
      - id: Marlbridge
        position_m: 8800
        platforms:                 # the points and starting signals come with the loops
          - {id: 1, direction: down, loop: true, length_m: 220, speed_kmh: 45}
          - {id: 2, direction: down}
          - {id: 3, direction: up}
          - {id: 4, direction: up, loop: true, length_m: 220, speed_kmh: 45}
      - {id: Heron Marsh, position_m: 11300}
      - {id: Withy Junction, position_m: 14000}
      - {id: Larkdown, position_m: 16900}
      - {id: Quarry Gate, position_m: 19400}
      - id: Highcombe
        position_m: 22300
        platforms: [{id: 1}, {id: 2}]
    speed_limits:                  # each holds until the next
      - {from_m: 0, speed_kmh: 50}
      - {from_m: 600, speed_kmh: 100}
      - {from_m: 4400, speed_kmh: 110}
      - {from_m: 17800, speed_kmh: 85}
      - {from_m: 18600, speed_kmh: 100}
      - {from_m: 21900, speed_kmh: 50}
    gradients:                     # positive climbs in the down direction
      - {from_m: 0, permille: 0}
      - {from_m: 2400, permille: 6}
      - {from_m: 5800, permille: -5}
      - {from_m: 8300, permille: 0}
      - {from_m: 14600, permille: 10}
      - {from_m: 17400, permille: 16}
      - {from_m: 21700, permille: 0}

  - id: branch
    tracks: 1
    end_m: 3800
    buffer_stops: [end]
    block_length_m: 1200
    geometry: branch-geometry.csv
    stations:
      - {id: Withy Junction, position_m: 0}
      - {id: Saltings, position_m: 1800}
      - {id: Gull Point, position_m: 3650}
    speed_limits: [{from_m: 0, speed_kmh: 80}]
    gradients: [{from_m: 0, permille: 0}, {from_m: 400, permille: -4}, {from_m: 3200, permille: 0}]

junctions:                         # lines that share a station are joined only where this says so
  - {station: Withy Junction, lines: [main, branch]}

# One row a call. A station that a train passes needs no row, a call with no platform is given a
# free one, and `next_train` turns a train back onto its next working.
timetable: timetable.csv
order: planned                     # or first-come, which lets a train go ahead of a late one

rules:                             # the least that a late train needs
  dwell: [{seconds: 20}]
  turnaround: [{seconds: 180}]

delays:                            # a door fault holds an express for ten minutes
  - {train: E07, station: Marlbridge, event: departure, seconds: 600}
