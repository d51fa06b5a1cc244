format: 1
name: Every key (invented)

rolling_stock:
  - id: emu
    length_m: 100
    mass_t: 200
    rotating_mass_factor: 1.08
    max_speed_kmh: 100
    max_force_kn: 200
    max_power_kw: 2400
    tractive_effort:
      - {speed_kmh: 0, force_kn: 200}
      - {speed_kmh: 100, force_kn: 90}
    resistance: {a_kn: 3, b_kn_per_kmh: 0.03, c_kn_per_kmh2: 0.0007}
    stop_braking_kmh_per_s: 3
    signal_braking_kmh_per_s: 2
    power_notches: 5
    brake_notches: 7
    traction_efficiency: 0.9
    regeneration_efficiency: 0.8
    min_regeneration_speed_kmh: 5
    max_regeneration_power_kw: 2000
    auxiliary_power_kw: 50
    load_t: 10
    capacity: 100
    max_passengers: 200
    doors: 16

signalling:
  aspects:
    - {name: Red, speed_kmh: 0}
    - {name: Yellow, speed_kmh: 45}
    - {name: Green}
  change_s: 1
  reaction_s: 1.5
  approach_margin_s: 1.5
  sighting_m: 600
  overlap_m: 20
  safety_margin_m: 50
  resolution_m: 50

lines:
  - id: main
    stations:
      - {id: A, position_m: 300}
      - id: B
        position_m: 2000
        platforms:
          - {id: P1, direction: down, length_m: 200}
          - {id: P2, direction: down, loop: yes, speed_kmh: 45}
          - {id: P3, direction: up}
      - {id: C, position_m: 3600}
    speed_limits:
      - {from_m: 0, speed_kmh: 90}
      - {from_m: 2500, speed_kmh: 70}
    gradients:
      - {from_m: 500, permille: 3}
      - {from_m: 900, permille: 0}
    curves:
      - {from_m: 600, radius_m: 800}
      - {from_m: 900}
    signals:
      - {id: S1, position_m: 400, direction: down}
      - {id: S2, position_m: 1100, direction: down, sighting_m: 300}
      - {id: S3, position_m: 2800, direction: down}
    feeding_sections:
      - {id: west, from_m: 0}
      - {id: east, from_m: 1500}
  - id: branch
    tracks: 1
    start_m: -200
    end_m: 2000
    stations:
      - {id: C, position_m: 0}
      - {id: D, position_m: 1500}
    block_length_m: 600

junctions: [{station: C, lines: [main, branch]}]

timetable:
  - {train: L1, service: local, station: A, departure: "08:00:00"}
  - {train: L1, service: local, station: B, arrival: "08:02:20", departure: "08:03:00"}
  - {train: L1, service: local, station: C, arrival: "08:05:30"}
  - {train: R1, service: rapid, station: A, departure: "08:04:00"}
  - {train: R1, service: rapid, station: C, arrival: "08:08:30"}
  - {train: B1, service: shuttle, station: C, departure: "08:07:00"}
  - {train: B1, service: shuttle, station: D, arrival: "08:10:00"}

rules:
  running: [{from: C, to: D, seconds: 110}]
  dwell: [{seconds: 20}]
  headway: [{seconds: 60, unhindered_s: 90, loss_share: 0.5}]
  crossing: [{seconds: 30}]
  turnaround: [{seconds: 120}]
  section_trains: [{trains: 2}]

driving:
  - train: B1
    strategy: manual
    operations:
      - {position_m: 200, action: power, notch: 3}
      - {position_m: 600, action: hold, speed_kmh: 50}

delays: [{train: L1, station: A, seconds: 150}]
speed_restrictions: [{line: main, from_m: 700, to_m: 800, speed_kmh: 60, end: "09:00:00"}]

random_delays:
  - {probability: 0.5, distribution: lognormal, mean_s: 30, sd_s: 20}
  - {distribution: uniform, min_s: 0, max_s: 10}

transfers: [{seconds: 40}]
connections: [{station: C, feeder: L1, connecting: B1, transfer_s: 40, max_wait_s: 120}]

demand:
  - {origin: A, destination: D, start: "07:55:00", end: "08:00:00", passengers: 60}
  - {origin: A, destination: C, start: "07:55:00", end: "08:04:00", passengers: 80}

passengers:
  dwell: flow
  weights: {wait: 1.6, transfer_min: 4, stranded_min: 180, crowding: {alpha: 0.26, beta: 3.15}}
  types: {least_disutility: 3, crowd_avoiding: 1}
  look_ahead: 4
  mass_kg: 65
  flow: {fixed_s: 13, alighting_s: 0.4, boarding_s: 0.5, busiest_door: 1.25}
  announcements: {lag_s: 10, drift_s: 120}
