# Three stations on which to study headway and driving strategies.
#
#   A ===== 1.55 km ===== B ===== 1.4 km ===== C          double track; the trains run down
#
# The values marked "paper" are those of Kumazawa and Takeuchi, "Construction of a Comparative
# Evaluation Method of the Driving Operation from Multiple Viewpoints". Their line and their train's
# performance are not published, so the line, its signals and every other value here are invented.
#
#   railmicro headway three-stations --train L1
#   railmicro compare three-stations --train L1 --from A --to B
format: 1
name: Three stations (invented)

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
    traction_efficiency: 0.88
    regeneration_efficiency: 0.8
    auxiliary_power_kw: 120

signalling:
  aspects:
    - {name: R, speed_kmh: 0}
    - {name: Y, speed_kmh: 45}     # paper
    - {name: YG, speed_kmh: 65}    # paper
    - {name: G}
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
      - {id: S1, position_m: 720, direction: down}
      - {id: S2, position_m: 1060, direction: down}
      - {id: S3, position_m: 1400, direction: down}
      - {id: B-home, position_m: 1720, direction: down}
      - {id: B-start, position_m: 1950, direction: down}
      - {id: S4, position_m: 2220, direction: down}
      - {id: S5, position_m: 2520, direction: down}
      - {id: S6, position_m: 2820, direction: down}
      - {id: C-home, position_m: 3120, direction: down}
      - {id: C-start, position_m: 3350, direction: down}

timetable:                         # paper: 100 s from A to B, and a dwell of 20 s
  - {train: L1, service: local, station: A, departure: "08:00:00"}
  - {train: L1, service: local, station: B, arrival: "08:01:40", departure: "08:02:00"}
  - {train: L1, service: local, station: C, arrival: "08:03:40"}
  - {train: L2, service: local, station: A, departure: "08:03:00"}
  - {train: L2, service: local, station: B, arrival: "08:04:40", departure: "08:05:00"}
  - {train: L2, service: local, station: C, arrival: "08:06:40"}
  - {train: R1, service: rapid, station: A, departure: "08:07:00"}  # passes B
  - {train: R1, service: rapid, station: C, arrival: "08:09:40"}

rules:
  dwell: [{seconds: 20}]           # paper

driving:                           # L2 is driven by hand, whatever the run's strategy
  - train: L2
    strategy: manual
    operations:                    # positions of the head; it leaves each stop under full power
      - {position_m: 690, action: coast}
      - {position_m: 1000, action: power, notch: 3}
      - {position_m: 1200, action: coast}
      - {position_m: 2260, action: coast}
