format: 1
name: A drawn track with services and incidents (invented)
track:
  edges:
    - {id: west, from: W, to: P1, length_m: 3000, speed_kmh: 100, name: West line}
    - {id: main, from: P1, to: P2, length_m: 500, speed_kmh: 100, preferred: down}
    - {id: loop, from: P1, to: P2, length_m: 510, speed_kmh: 60, preferred: up, siding: false}
    - {id: east, from: P2, to: E, length_m: 4000, one_way: false}
  nodes:
    - {id: W, kind: buffer_stop, lon: 1.0, lat: 52.0}
    - {id: E, kind: buffer_stop, lon: 1.11, lat: 52.0}
    - {id: P1, kind: points, a: [west], b: [main, loop], speed_kmh: 40}
    - {id: P2, speed_kmh: 40}
  signals:
    - {id: A0, edge: west, offset_m: 1800, direction: down, kind: distant}
    - {id: A, edge: west, offset_m: 2800, direction: down, sighting_m: 250}
    - {id: B1, edge: main, offset_m: 450, direction: down}
    - {id: B2, edge: loop, offset_m: 460, direction: down}
    - {id: C, edge: east, offset_m: 200, direction: up}
    - {id: D1, edge: main, offset_m: 50, direction: up}
    - {id: D2, edge: loop, offset_m: 50, direction: up}
  stations:
    - {id: Ash}
    - {id: B, name: Birch}
    - {id: Cedar}
  platforms:
    - {station: Ash, id: "1", edge: west, offset_m: 150, length_m: 200}
    - {station: B, id: "1", edge: main, offset_m: 250, length_m: 200, stop_down_m: 330}
    - {station: B, id: "2", edge: loop, offset_m: 255, length_m: 200, direction: up}
    - {station: Cedar, id: "1", edge: east, offset_m: 3850, length_m: 200}
  speed_limits:
    - {edge: east, from_m: 0, to_m: 900, speed_kmh: 80, direction: up, category: local}
  gradients:
    - {edge: east, from_m: 1000, to_m: 2000, permille: 8}
  curves:
    - {edge: west, from_m: 500, to_m: 900, radius_m: 600}
rolling_stock:
  - {id: emu, length_m: 100, mass_t: 150, max_speed_kmh: 100, max_force_kn: 150,
     max_power_kw: 1800, stop_braking_kmh_per_s: 2.5}
services:
  - {id: local, rolling_stock: emu, stops: [Ash, B, Cedar], first: "08:00:00", last: "08:30:00",
     every_s: 1800, allowance_percent: 8, turn_back: true}
incidents:
  - {kind: blockage, edge: east, from_m: 2000, to_m: 2100, start: "08:00:00", end: "08:10:00"}
  - {kind: signal_failure, signal: A, start: "08:25:00", seconds: 900, wait_s: 60, speed_kmh: 30}
random_incidents:
  - {kind: breakdown, probability: 0.01, distribution: exponential, mean_s: 600}
dispatching:
  weights: [{service: local, weight: 2}]
  change_s: 20
