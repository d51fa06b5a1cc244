# A leader leaves B late, and a follower runs up behind it: the delay experiment of Kumazawa and
# Takeuchi, "Construction of a Comparative Evaluation Method of the Driving Operation from Multiple
# Viewpoints", section 4.
#
#   A ===== 1.55 km ===== B ===== 1.4 km ===== C          double track; the trains run down
#
# The values marked "paper" are theirs. Their line and their train's performance are not published,
# so every other value is invented. The signals are placed so that the critical one is the second on
# the way to B, at Y, as in the paper. The gap between the trains is set so that a leader's delay
# first checks a fastest follower at 95 s, as it does there.
#
#   railmicro compare late-leader --train leader --from A --to B
format: 1
name: A late leader (invented)

rolling_stock:
  - id: commuter
    length_m: 160                  # paper
    mass_t: 260
    load_t: 40
    rotating_mass_factor: 1.08
    max_speed_kmh: 110
    max_force_kn: 270
    max_power_kw: 3200
    resistance: {a_kn: 4.0, b_kn_per_kmh: 0.035, c_kn_per_kmh2: 0.0007}
    stop_braking_kmh_per_s: 3.0
    signal_braking_kmh_per_s: 2.0  # paper

signalling:
  aspects:
    - {name: R, speed_kmh: 0}
    - {name: Y, speed_kmh: 45}     # paper
    - {name: G}                    # paper: the critical signal goes from Y to G, with no YG
  change_s: 1.0                    # paper: t3
  reaction_s: 1.5                  # paper: t4
  approach_margin_s: 1.5           # paper
  sighting_m: 600

lines:
  - id: main
    tracks: 2
    start_m: 0
    end_m: 3700
    stations:
      - {id: A, position_m: 300}
      - {id: B, position_m: 1850}
      - {id: C, position_m: 3250}
    speed_limits: [{from_m: 0, speed_kmh: 95}]
    gradients:
      - {from_m: 0, permille: 0}
      - {from_m: 500, permille: 3}
      - {from_m: 1600, permille: 0}
      - {from_m: 2100, permille: -3}
      - {from_m: 3000, permille: 0}
    signals:
      - {id: A-start, position_m: 400, direction: down}
      - {id: S1, position_m: 1400, direction: down}
      - {id: S2, position_m: 1720, direction: down}
      - {id: B-start, position_m: 1950, direction: down}
      - {id: S3, position_m: 2150, direction: down}
      - {id: S4, position_m: 2350, direction: down}
      - {id: S5, position_m: 2800, direction: down}
      - {id: C-home, position_m: 3120, direction: down}
      - {id: C-start, position_m: 3350, direction: down}

timetable:                         # paper: 100 s from A to B, and a dwell of 30 s
  - {train: leader, station: A, departure: "08:00:00"}
  - {train: leader, station: B, arrival: "08:01:40", departure: "08:02:10"}
  - {train: leader, station: C, arrival: "08:03:50"}
  - {train: follower, station: A, departure: "08:03:28"}
  - {train: follower, station: B, arrival: "08:05:08", departure: "08:05:38"}
  - {train: follower, station: C, arrival: "08:07:18"}

driving:
  - {train: leader, strategy: fastest}  # paper: it runs flat out from B to recover
