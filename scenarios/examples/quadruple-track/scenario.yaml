# The model line of Yamaguchi, Hara, Koseki and Takano's paper on connections on quadruple track.
#
#   12 ==== 14 ==== 16 ==== 20 ==== 26 == 28 == 30     four tracks, a station every 1.5 km
#                    \-- B1 -- B2                      the branch, by stairs at 16
#
# From the paper: every 15 minutes a limited express runs on the fast track, and an express and two
# locals on the slow. The limited express and a local stand side by side at 14, 20 and 26, and a
# branch connects at 16. All else is invented: the line's extent, the other stops, the times, the
# trains and the demand.
#
# A train's name is D (down) or U (up), then X (limited express), E (express), L (local) or B (branch).
# No `connections` are listed, so no train waits until `railmicro connections improve` advises it.
format: 1
name: Quadruple track with a branch (invented)

rolling_stock:
  - id: emu
    length_m: 120
    mass_t: 200
    rotating_mass_factor: 1.08
    max_speed_kmh: 130
    max_force_kn: 230
    max_power_kw: 3200
    resistance: {a_kn: 2.6, b_kn_per_kmh: 0.022, c_kn_per_kmh2: 0.0006}
    stop_braking_kmh_per_s: 3.0
    signal_braking_kmh_per_s: 3.0
    capacity: 600
    max_passengers: 1200
    doors: 24

signalling:
  aspects: [{name: R, speed_kmh: 0}, {name: Y, speed_kmh: 55}, {name: YG, speed_kmh: 95}, {name: G}]

lines:
  - id: main
    tracks: 4                      # platforms 1 down and 2 up are slow; 3 down and 4 up are fast
    start_m: 0
    end_m: 27400
    block_length_m: 375
    stations:
      - {id: 12, position_m: 200}
      - {id: 13, position_m: 1700}
      - {id: 14, position_m: 3200}
      - {id: 15, position_m: 4700}
      - {id: 16, position_m: 6200}
      - {id: 17, position_m: 7700}
      - {id: 18, position_m: 9200}
      - {id: 19, position_m: 10700}
      - {id: 20, position_m: 12200}
      - {id: 21, position_m: 13700}
      - {id: 22, position_m: 15200}
      - {id: 23, position_m: 16700}
      - {id: 24, position_m: 18200}
      - {id: 25, position_m: 19700}
      - {id: 26, position_m: 21200}
      - {id: 27, position_m: 22700}
      - {id: 28, position_m: 24200}
      - {id: 29, position_m: 25700}
      - {id: 30, position_m: 27200}
  - id: branch                     # with no junction, its trains never meet the main line's
    speed_limits: [{from_m: 0, speed_kmh: 80}]
    stations:
      - id: 16
        position_m: 0
        platforms: [{id: 5, direction: down}, {id: 6, direction: up}]
      - {id: B1, position_m: 1600}
      - {id: B2, position_m: 3200}

timetable: timetable.csv

rules:
  dwell: [{seconds: 25}]

transfers:                         # the slow and fast tracks of one direction share an island
  - {seconds: 75, by: stairs}
  - {from_platform: 1, to_platform: 1, seconds: 0, by: cross-platform}
  - {from_platform: 2, to_platform: 2, seconds: 0, by: cross-platform}
  - {from_platform: 1, to_platform: 3, seconds: 20, by: cross-platform}
  - {from_platform: 3, to_platform: 1, seconds: 20, by: cross-platform}
  - {from_platform: 2, to_platform: 4, seconds: 20, by: cross-platform}
  - {from_platform: 4, to_platform: 2, seconds: 20, by: cross-platform}

demand_matrices:                   # in proportion to the two stations' sizes; 12 is the city
  - file: demand.csv
    rows: origins
    profile: [{start: 7:25, end: 8:10, share: 1}]

passengers: {mass_kg: 0}           # in the paper, running times do not depend on the load

delays:                            # late enough to miss the local at 20
  - {train: DX3, station: 20, event: arrival, seconds: 90}
