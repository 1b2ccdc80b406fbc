# yaml-language-server: $schema=schema/scenario.json
# Beijing's Yizhuang line from A1 to A14, towards falling posts, with a tabulated traction curve.
# Source of the train and station posts: 2015 China graduate mathematical modelling contest,
# problem D. The track is taken as level and straight with one limit, which the real line is not.
format: 1
train:
  name: Metro 194 t
  mass_t: 194.295
  rotating_mass_factor: 1.0
  max_speed_kmh: 80
  max_acceleration_mps2: 1.0
  max_deceleration_mps2: 1.0
  resistance: {a_kn: 3.871155, b_kn_per_mps: 0.4267991, c_kn_per_mps2: 0.04463688}
  traction:
    curve_kmh_kn:
    - [0, 203]
    - [51.5, 203]
    - [52, 199.06]
    - [53, 191.87]
    - [54, 185.02]
    - [55, 178.5]
    - [56, 172.29]
    - [57, 166.39]
    - [58, 160.77]
    - [59, 155.44]
    - [60, 150.37]
    - [61, 145.55]
    - [62, 140.98]
    - [63, 136.64]
    - [64, 132.51]
    - [65, 128.59]
    - [66, 124.86]
    - [67, 121.32]
    - [68, 117.94]
    - [69, 114.72]
    - [70, 111.64]
    - [71, 108.7]
    - [72, 105.88]
    - [73, 103.16]
    - [74, 100.54]
    - [75, 98.0]
    - [76, 95.53]
    - [77, 93.13]
    - [78, 90.77]
    - [79, 88.44]
    - [80, 86.14]
    efficiency: 1.0
  electric_brake:
    curve_kmh_kn:
    - [0, 166]
    - [77, 166]
    - [80, 153.92]
    efficiency: 0.0
line:
  name: Yizhuang line, taken as level
  stations:
  - {name: A14, position_m: 175}
  - {name: A13, position_m: 2806}
  - {name: A12, position_m: 4081}
  - {name: A11, position_m: 6447}
  - {name: A10, position_m: 8429}
  - {name: A9, position_m: 9422}
  - {name: A8, position_m: 10960}
  - {name: A7, position_m: 12240}
  - {name: A6, position_m: 13594}
  - {name: A5, position_m: 15932}
  - {name: A4, position_m: 18197}
  - {name: A3, position_m: 20283}
  - {name: A2, position_m: 21569}
  - {name: A1, position_m: 22903}
  speed_limits:
  - [0, 80]
timetable:
- {at: A1, depart: 0}
- {at: A2, min_dwell_s: 30}
- {at: A3, min_dwell_s: 30}
- {at: A4, min_dwell_s: 30}
- {at: A5, min_dwell_s: 30}
- {at: A6, min_dwell_s: 30}
- {at: A7, min_dwell_s: 30}
- {at: A8, min_dwell_s: 30}
- {at: A9, min_dwell_s: 30}
- {at: A10, min_dwell_s: 30}
- {at: A11, min_dwell_s: 30}
- {at: A12, min_dwell_s: 30}
- {at: A13, min_dwell_s: 30}
- {at: A14, arrive: 2086}
