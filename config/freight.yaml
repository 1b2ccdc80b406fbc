# yaml-language-server: $schema=schema/scenario.json
# A long electric freight train over a summit. All figures are invented.
format: 1
train:
  name: Container train
  mass_t: 1600
  adhesive_mass_t: 88
  rotating_mass_factor: 1.04
  length_m: 650
  distributed_mass: true
  max_speed_kmh: 100
  max_deceleration_mps2: 0.35
  brake_build_up_s: 4
  protection: {deceleration_mps2: 0.3, lead_s: 10}
  resistance: {a_kn: 20, b_kn_per_mps: 0.15, c_kn_per_mps2: 0.055}
  traction:
    max_force_kn: 300
    max_power_kw: 6000
    losses_kw:
      speeds_kmh: [0, 50, 100]
      forces_kn: [0, 75, 150, 225, 300]
      rows:
      - [0, 0, 0]
      - [30, 110, 190]
      - [90, 250, 410]
      - [180, 420, 660]
      - [300, 620, 940]
  electric_brake: {max_force_kn: 150, max_power_kw: 6000, efficiency: 0.8}
  friction_brake: {max_force_kn: 600}
line:
  name: Summit line
  stations:
  - {name: Harbour Yard, position_m: 0}
  - {name: Moorside Loop, position_m: 18000}
  speed_limits:
  - [0, 40]
  - [900, 100]
  - [12500, 70]
  - [13400, 100]
  gradients:
  - [0, 0]
  - [2000, 6]
  - [5200, 14]
  - [5600, 4]
  - [8000, -5]
  - [11000, 0]
  neutral_sections:
  - [6800, 6950]
timetable:
- {at: Harbour Yard, depart: 0}
- {at: Moorside Loop, arrive: 1150}
