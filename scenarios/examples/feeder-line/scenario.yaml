# The model line of Nagai, Ieda, Shimo-Ozono and Shida's study of stopping patterns.
#
# The paper gives 26 stations over 40 km, the weights of disutility (which are the defaults) and the
# levels of demand. All the rest is invented: the trains, the signals, the loops and the timetable.
#
#   railmicro patterns feeder-line       ranks stopping patterns for the demand here
#   railmicro experiment feeder-line     does so for nine demands and three supplies
format: 1
name: Feeder line (invented)

rolling_stock:
  - id: ten-car
    length_m: 200
    mass_t: 310
    load_t: 170
    rotating_mass_factor: 1.08
    max_speed_kmh: 110
    max_force_kn: 400
    max_power_kw: 4800
    resistance: {a_kn: 4.5, b_kn_per_kmh: 0.04, c_kn_per_kmh2: 0.0008}
    stop_braking_kmh_per_s: 3.0
    signal_braking_kmh_per_s: 3.0
    capacity: 1400
    doors: 40

signalling:
  aspects:
    - {name: R, speed_kmh: 0}
    - {name: Y, speed_kmh: 55}
    - {name: YG, speed_kmh: 80}
    - {name: G}

lines:
  - id: main
    tracks: 2                      # "up" is towards the centre, F01
    speed_limits: [{from_m: 0, speed_kmh: 100}]
    block_length_m: 200
    stations:                      # every third has a loop each way
      - id: F01
        position_m: 400
        platforms:
          - {id: 1, direction: down}
          - {id: 2, direction: up}
          - {id: 3, direction: down, loop: true, speed_kmh: 60}
          - {id: 4, direction: up, loop: true, speed_kmh: 60}
      - {id: F02, position_m: 2000}
      - {id: F03, position_m: 3600}
      - id: F04
        position_m: 5200
        platforms:
          - {id: 1, direction: down}
          - {id: 2, direction: up}
          - {id: 3, direction: down, loop: true, speed_kmh: 60}
          - {id: 4, direction: up, loop: true, speed_kmh: 60}
      - {id: F05, position_m: 6800}
      - {id: F06, position_m: 8400}
      - id: F07
        position_m: 10000
        platforms:
          - {id: 1, direction: down}
          - {id: 2, direction: up}
          - {id: 3, direction: down, loop: true, speed_kmh: 60}
          - {id: 4, direction: up, loop: true, speed_kmh: 60}
      - {id: F08, position_m: 11600}
      - {id: F09, position_m: 13200}
      - id: F10
        position_m: 14800
        platforms:
          - {id: 1, direction: down}
          - {id: 2, direction: up}
          - {id: 3, direction: down, loop: true, speed_kmh: 60}
          - {id: 4, direction: up, loop: true, speed_kmh: 60}
      - {id: F11, position_m: 16400}
      - {id: F12, position_m: 18000}
      - id: F13
        position_m: 19600
        platforms:
          - {id: 1, direction: down}
          - {id: 2, direction: up}
          - {id: 3, direction: down, loop: true, speed_kmh: 60}
          - {id: 4, direction: up, loop: true, speed_kmh: 60}
      - {id: F14, position_m: 21200}
      - {id: F15, position_m: 22800}
      - id: F16
        position_m: 24400
        platforms:
          - {id: 1, direction: down}
          - {id: 2, direction: up}
          - {id: 3, direction: down, loop: true, speed_kmh: 60}
          - {id: 4, direction: up, loop: true, speed_kmh: 60}
      - {id: F17, position_m: 26000}
      - {id: F18, position_m: 27600}
      - id: F19
        position_m: 29200
        platforms:
          - {id: 1, direction: down}
          - {id: 2, direction: up}
          - {id: 3, direction: down, loop: true, speed_kmh: 60}
          - {id: 4, direction: up, loop: true, speed_kmh: 60}
      - {id: F20, position_m: 30800}
      - {id: F21, position_m: 32400}
      - id: F22
        position_m: 34000
        platforms:
          - {id: 1, direction: down}
          - {id: 2, direction: up}
          - {id: 3, direction: down, loop: true, speed_kmh: 60}
          - {id: 4, direction: up, loop: true, speed_kmh: 60}
      - {id: F23, position_m: 35600}
      - {id: F24, position_m: 37200}
      - id: F25
        position_m: 38800
        platforms:
          - {id: 1, direction: down}
          - {id: 2, direction: up}
          - {id: 3, direction: down, loop: true, speed_kmh: 60}
          - {id: 4, direction: up, loop: true, speed_kmh: 60}
      - {id: F26, position_m: 40400}

rules:
  dwell: [{seconds: 30}]

timetable: timetable.csv           # all-stops, every 3 minutes

demand: demand.csv                 # 50,000 an hour into F01, with a distance parameter of 0.5

passengers:
  timing: arrive                   # the band is when they must be there

transfers:
  - {seconds: 15, by: cross-platform}
