# yaml-language-server: $schema=schema/scenario.json
# The simplest run: level track, one limit and constant forces, with 50 s to spare.
# Source of the train and distance: 2023 Shuwei Cup mathematical modelling contest, problem B.
format: 1
train:
  name: Metro 176 t, constant force
  mass_t: 176.3
  rotating_mass_factor: 1.08
  max_speed_kmh: 100
  resistance: {a_kn: 2.0895, b_kn_per_mps: 0.0098, c_kn_per_mps2: 0.006}
  traction: {max_force_kn: 310, efficiency: 1.0}
  friction_brake: {max_force_kn: 760}
line:
  name: Level 5144.7 m
  stations:
  - {name: A, position_m: 0}
  - {name: B, position_m: 5144.7}
  speed_limits:
  - [0, 100]
timetable:
- {at: A, depart: 0}
- {at: B, arrive: 247.3}
