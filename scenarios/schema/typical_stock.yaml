# The library of typical rolling stock. None of these is a real vehicle: the figures are round ones
# of our own choosing, in the range usual for each kind. Power is at the wheel.
#
# A diesel's traction_efficiency is from the fuel to the wheel, so its energy "from the supply" is
# that of its fuel.

typical-tram:
  about: Low-floor tram, five sections
  length_m: 32
  mass_t: 40
  load_t: 8
  rotating_mass_factor: 1.08
  max_speed_kmh: 70
  max_force_kn: 62
  max_power_kw: 480
  resistance: {a_kn: 1.2, b_kn_per_kmh: 0.008, c_kn_per_kmh2: 0.0003}
  stop_braking_kmh_per_s: 4.3
  traction_efficiency: 0.85
  regeneration_efficiency: 0.8
  auxiliary_power_kw: 25
  capacity: 150
  max_passengers: 280
  doors: 6

typical-light-metro:
  about: Automatic light metro, three cars
  length_m: 42
  mass_t: 60
  load_t: 14
  rotating_mass_factor: 1.08
  max_speed_kmh: 80
  max_force_kn: 96
  max_power_kw: 900
  resistance: {a_kn: 1.2, b_kn_per_kmh: 0.01, c_kn_per_kmh2: 0.0004}
  stop_braking_kmh_per_s: 4.0
  traction_efficiency: 0.87
  regeneration_efficiency: 0.8
  auxiliary_power_kw: 45
  capacity: 230
  max_passengers: 400
  doors: 6

typical-metro:
  about: Heavy metro, six cars
  length_m: 120
  mass_t: 200
  load_t: 50
  rotating_mass_factor: 1.08
  max_speed_kmh: 80
  max_force_kn: 300
  max_power_kw: 3000
  resistance: {a_kn: 3.2, b_kn_per_kmh: 0.03, c_kn_per_kmh2: 0.0008}
  stop_braking_kmh_per_s: 3.6
  traction_efficiency: 0.87
  regeneration_efficiency: 0.8
  auxiliary_power_kw: 130
  capacity: 850
  max_passengers: 1500
  doors: 24

typical-emu:
  about: Suburban electric multiple unit, six cars
  length_m: 120
  mass_t: 220
  load_t: 35
  rotating_mass_factor: 1.08
  max_speed_kmh: 140
  max_force_kn: 280
  max_power_kw: 3600
  resistance: {a_kn: 2.8, b_kn_per_kmh: 0.025, c_kn_per_kmh2: 0.00055}
  stop_braking_kmh_per_s: 3.2
  traction_efficiency: 0.87
  regeneration_efficiency: 0.8
  auxiliary_power_kw: 130
  capacity: 650
  max_passengers: 1200
  doors: 18
  etcs: {brake_position: passenger_p, brake_percentage: 160}

typical-regional-emu:
  about: Regional electric multiple unit, four cars
  length_m: 75
  mass_t: 125
  load_t: 15
  rotating_mass_factor: 1.08
  max_speed_kmh: 160
  max_force_kn: 160
  max_power_kw: 2200
  resistance: {a_kn: 1.5, b_kn_per_kmh: 0.014, c_kn_per_kmh2: 0.0004}
  stop_braking_kmh_per_s: 3.0
  traction_efficiency: 0.87
  regeneration_efficiency: 0.8
  auxiliary_power_kw: 80
  capacity: 220
  max_passengers: 450
  doors: 8
  etcs: {brake_position: passenger_p, brake_percentage: 170}

typical-double-deck-emu:
  about: Double-deck electric multiple unit, six cars
  length_m: 155
  mass_t: 310
  load_t: 45
  rotating_mass_factor: 1.08
  max_speed_kmh: 160
  max_force_kn: 400
  max_power_kw: 6000
  resistance: {a_kn: 3.8, b_kn_per_kmh: 0.033, c_kn_per_kmh2: 0.0007}
  stop_braking_kmh_per_s: 3.0
  traction_efficiency: 0.87
  regeneration_efficiency: 0.8
  auxiliary_power_kw: 220
  capacity: 600
  max_passengers: 1350
  doors: 12
  etcs: {brake_position: passenger_p, brake_percentage: 170}

typical-dmu:
  about: Diesel multiple unit, two cars
  length_m: 46
  mass_t: 75
  load_t: 8
  rotating_mass_factor: 1.06
  max_speed_kmh: 120
  max_force_kn: 65
  max_power_kw: 520
  resistance: {a_kn: 1.1, b_kn_per_kmh: 0.009, c_kn_per_kmh2: 0.00035}
  stop_braking_kmh_per_s: 2.7
  traction_efficiency: 0.32
  auxiliary_power_kw: 90
  capacity: 125
  max_passengers: 240
  doors: 4
  etcs: {brake_position: passenger_p, brake_percentage: 140}

typical-high-speed:
  about: High-speed electric train, eight cars
  length_m: 200
  mass_t: 420
  load_t: 35
  rotating_mass_factor: 1.05
  max_speed_kmh: 300
  max_force_kn: 300
  max_power_kw: 8400
  resistance: {a_kn: 3.3, b_kn_per_kmh: 0.03, c_kn_per_kmh2: 0.00053}
  stop_braking_kmh_per_s: 1.8
  traction_efficiency: 0.87
  regeneration_efficiency: 0.8
  auxiliary_power_kw: 350
  capacity: 450
  max_passengers: 550
  doors: 10
  etcs:
    decelerations:
      - {from_kmh: 0, emergency_m_per_s2: 1.1, service_m_per_s2: 0.8}
      - {from_kmh: 170, emergency_m_per_s2: 0.9, service_m_per_s2: 0.65}
      - {from_kmh: 230, emergency_m_per_s2: 0.75, service_m_per_s2: 0.5}
    emergency_build_up_s: 3
    service_build_up_s: 3

typical-loco-hauled:
  about: Electric locomotive and eight coaches
  length_m: 230
  mass_t: 470
  load_t: 30
  rotating_mass_factor: 1.06
  max_speed_kmh: 200
  max_force_kn: 300
  max_power_kw: 6000
  resistance: {a_kn: 6.0, b_kn_per_kmh: 0.035, c_kn_per_kmh2: 0.0009}
  stop_braking_kmh_per_s: 2.2
  traction_efficiency: 0.86
  regeneration_efficiency: 0.8
  max_regeneration_power_kw: 4000
  auxiliary_power_kw: 300
  capacity: 520
  max_passengers: 750
  doors: 16
  etcs: {brake_position: passenger_p, brake_percentage: 190}

typical-diesel-hauled:
  about: Diesel locomotive and five double-deck coaches
  length_m: 150
  mass_t: 390
  load_t: 40
  rotating_mass_factor: 1.06
  max_speed_kmh: 130
  max_force_kn: 280
  max_power_kw: 2200
  resistance: {a_kn: 5.5, b_kn_per_kmh: 0.035, c_kn_per_kmh2: 0.0009}
  stop_braking_kmh_per_s: 2.3
  traction_efficiency: 0.33
  auxiliary_power_kw: 500
  capacity: 650
  max_passengers: 1200
  doors: 10
  etcs: {brake_position: passenger_p, brake_percentage: 125}

typical-freight:
  about: Electric locomotive and 30 container wagons
  length_m: 620
  mass_t: 690
  load_t: 900
  rotating_mass_factor: 1.04
  max_speed_kmh: 100
  max_force_kn: 300
  max_power_kw: 5600
  resistance: {a_kn: 19, b_kn_per_kmh: 0.06, c_kn_per_kmh2: 0.0038}
  stop_braking_kmh_per_s: 1.4
  traction_efficiency: 0.86
  regeneration_efficiency: 0.8
  max_regeneration_power_kw: 3000
  auxiliary_power_kw: 50
  max_passengers: 0
  etcs: {brake_position: freight_p, brake_percentage: 80}

typical-diesel-freight:
  about: Diesel locomotive and 22 bulk wagons
  length_m: 360
  mass_t: 610
  load_t: 1400
  rotating_mass_factor: 1.03
  max_speed_kmh: 90
  max_force_kn: 410
  max_power_kw: 2000
  resistance: {a_kn: 22, b_kn_per_kmh: 0.06, c_kn_per_kmh2: 0.003}
  stop_braking_kmh_per_s: 1.1
  traction_efficiency: 0.34
  auxiliary_power_kw: 80
  max_passengers: 0
  etcs: {brake_position: freight_g, brake_percentage: 65}
