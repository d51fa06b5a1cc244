# An invented junction station, drawn point by point. A double-track main line runs from west to
# east through Ashby, where a single-track branch leaves for the terminus at Cove.
#
#                       ,------- 3 -------.              ,---- Brook ---- P8 ==| Cove
#   West in  >--- P2 - P3 ------- 1 ------- P4 --- P6 - P7 ---------------------> East out
#                /                                /
#   West out <- P1 -------------- 2 ------------ P5 ----------------------------< East in
name: Ashby Junction
track:
  edges: edges.csv
  nodes:
    - {id: West in, kind: open_end}
    - {id: West out, kind: open_end}
    - {id: East in, kind: open_end}
    - {id: East out, kind: open_end}
    - {id: Cove 1, kind: buffer_stop}
    - {id: Cove 2, kind: buffer_stop}
    - {id: P1, speed_kmh: 60}
    - {id: P2, speed_kmh: 60}
    - {id: P3, speed_kmh: 60}
    - {id: P4, speed_kmh: 60}
    - {id: P5, speed_kmh: 60}
    - {id: P6, speed_kmh: 60}
    - {id: P7, speed_kmh: 60}
    - {id: P8, speed_kmh: 40}
  signals: signals.csv
  platforms:
    - {station: Ashby, id: "1", edge: platform-1, offset_m: 200, length_m: 250, direction: down}
    - {station: Ashby, id: "2", edge: platform-2, offset_m: 320, length_m: 250, direction: up}
    - {station: Ashby, id: "3", edge: platform-3, offset_m: 205, length_m: 200}
    - {station: Brook, id: "1", edge: branch, offset_m: 2500, length_m: 120}
    - {station: Cove, id: "1", edge: cove-1, offset_m: 130, length_m: 120}
    - {station: Cove, id: "2", edge: cove-2, offset_m: 130, length_m: 120}
  gradients:
    - {edge: branch, from_m: 500, to_m: 2200, permille: 12}
    - {edge: branch, from_m: 2800, to_m: 4600, permille: -8}
  curves:
    - {edge: branch, from_m: 0, to_m: 400, radius_m: 350}
  speed_limits:
    - {edge: branch, from_m: 0, to_m: 400, speed_kmh: 60}
rolling_stock:
  - {id: intercity, length_m: 200, mass_t: 400, max_speed_kmh: 160, max_force_kn: 280,
     max_power_kw: 5600, stop_braking_kmh_per_s: 2.5}
  - {id: local, length_m: 80, mass_t: 140, max_speed_kmh: 120, max_force_kn: 150,
     max_power_kw: 1800, stop_braking_kmh_per_s: 2.8}
signalling:
  aspects: [{name: R, speed_kmh: 0}, {name: Y, speed_kmh: 80}, {name: G}]
  route_setting_s: 6
rules:
  dwell: [{seconds: 30}]
  turnaround: [{seconds: 240}]
timetable: timetable.csv
