# yaml-language-server: $schema=schema/scenario.json
# A metro run of 320 s on Beijing's Changping line. At 2000 m, control moves the arrival to 380 s.
# Source of the train and line: 2023 Shuwei Cup mathematical modelling contest, problem B.
format: 1
train:
  name: Metro 176 t
  mass_t: 176.3
  rotating_mass_factor: 1.08
  max_speed_kmh: 100
  resistance: {a_kn: 2.0895, b_kn_per_mps: 0.0098, c_kn_per_mps2: 0.0065}
  traction: {max_force_kn: 310, max_power_kw: 3100, efficiency: 0.9}
  electric_brake: {max_force_kn: 260, max_power_kw: 4420, efficiency: 0.6}
line:
  name: Changping line, Xierqi to Shengmingkexueyuan
  stations:
  - {name: XEQ, position_m: 0}
  - {name: SMKXY, position_m: 5144.7}
  speed_limits:
  - [0, 100]
  - [4259.1, 86]
  - [4960.1, 100]
  gradients:
  - [0, 0.0617284]
  - [198.967, 16.2346]
  - [739.018, 0.679012]
  - [2217.05, -9.81481]
  - [2870.8, -3.02469]
  - [4178.29, -20.1852]
  - [4604.66, 3.02469]
  - [4803.63, 20.3086]
timetable:
- {at: XEQ, depart: 0}
- {at: SMKXY, arrive: 320}
events:
- position_m: 2000
  timetable:
  - {at: SMKXY, arrive: 380}
