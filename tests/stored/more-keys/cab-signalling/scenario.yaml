format: 1
name: Cab signalling, a power supply and uneven days (invented)
rolling_stock:
  - id: emu
    length_m: 100
    mass_t: 150
    max_speed_kmh: 100
    max_force_kn: 150
    max_power_kw: 1800
    stop_braking_kmh_per_s: 2.5
    etcs: {brake_position: passenger_p, brake_percentage: 135, kv_int: 0.7, kr_int: 0.9, kt_int: 1.1}
signalling: {route_setting_s: 6, overlap_locks_points: true}
lines:
  - id: main
    speed_limits: [{from_m: 0, speed_kmh: 100}]
    stations:
      - {id: A, position_m: 0}
      - {id: B, position_m: 3000, crossovers: true}
      - {id: C, position_m: 6000}
    block_lengths: [{from_m: 0, length_m: 600}]
    signalling: {system: etcs2, etcs: {radio_delay_s: 2, release_speed_kmh: 20}}
    signalling_stretches:
      - {from_m: 3500, system: atc, atc: {braking_kmh_per_s: 2, brake_delay_s: 1}}
    power_supply:
      ohm_per_km: 0.03
      substations:
        - {id: West, position_m: 0, no_load_v: 1650, ohm: 0.03, reversible: true}
        - {id: East, position_m: 6000, no_load_v: 1650, ohm: 0.03, in_service: false}
timetable:
  - {train: t1, train_name: "101", station: A, departure: "08:00:00"}
  - {train: t1, station: B, arrival: "08:03:00", departure: "08:04:00", boarding: false}
  - {train: t1, station: C, arrival: "08:07:00"}
incidents:
  - {kind: reduced_power, train: t1, power_percent: 80}
random_days: [{id: bad, share: 1, probability_factor: 2, size_factor: 1.5}]
random_running: [{from: A, to: B, median_s: 170, low_s: 160, high_s: 190}]
random_dwells: [{station: B, median_s: 40, low_s: 30, high_s: 60}]
random_drivers: [{share: 1, power_percent: 90, braking_percent: 80, speed_percent: 100}]
early_running: [{station: B, event: arrival, seconds: 20}]
cancelled_arrivals: 1
