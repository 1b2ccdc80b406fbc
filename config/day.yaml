# yaml-language-server: $schema=schema/scenario.json
# One unit's working, all invented: out, turn back, couple, a branch, and a diversion home.
#   advisor simulate config/day.yaml --plot day.png --record day.jsonl
format: 1
date: 2025-03-03
time_zone: Europe/Zurich

train: &unit
  name: Two-car unit
  mass_t: 95
  rotating_mass_factor: 1.08
  length_m: 50
  max_speed_kmh: 120
  max_acceleration_mps2: 0.9
  max_deceleration_mps2: 0.8
  auxiliary_kw: 20
  resistance: {a_kn: 1.2, b_kn_per_mps: 0.02, c_kn_per_mps2: 0.004}
  traction: {max_force_kn: 100, max_power_kw: 1100, efficiency: 0.86}
  electric_brake: {max_force_kn: 85, max_power_kw: 1100, efficiency: 0.7}
  friction_brake: {max_force_kn: 95}

trains:
- <<: *unit
  name: Two units coupled
  mass_t: 190
  length_m: 100
  auxiliary_kw: 40
  resistance: {a_kn: 2.4, b_kn_per_mps: 0.04, c_kn_per_mps2: 0.0055}
  traction: {max_force_kn: 200, max_power_kw: 2200, efficiency: 0.86}
  electric_brake: {max_force_kn: 170, max_power_kw: 2200, efficiency: 0.7}
  friction_brake: {max_force_kn: 190}

line:
  name: Main line
  post_jumps: [[4200, 5000]]  # a curve was cut off, and the posts beyond kept their numbers
  stations:
  - {name: Harbour, position_m: 0}
  - {name: Junction, position_m: 3000, platform_m: [2880, 3120]}
  - {name: Upland, position_m: 7200}
  speed_limits: [[0, 60], [400, 110], [2700, 70], [3300, 110]]
  gradients: [[0, 2], [1500, 8], [2800, 0], [3300, 14], [6900, 0]]

lines:
- name: Quarry branch
  stations:
  - {name: Junction, position_m: 0}
  - {name: Quarry, position_m: 2600}
  speed_limits: [[0, 40], [250, 80]]
  gradients: [[0, 0], [300, 18], [2300, 0]]
- name: Main line by the dock loop  # 400 m longer, so its posts run on below 0
  stations:
  - {name: Harbour, position_m: -400}
  - {name: Junction, position_m: 3000, platform_m: [2880, 3120]}
  speed_limits: [[-400, 60], [900, 50], [1300, 110], [2700, 70]]
  gradients: [[-400, 1.6], [1500, 8], [2800, 0]]

# Out to Upland, where it turns back. Junction is called at twice.
timetable:
- {at: Harbour, depart: 06:00:00}
- {at: Junction, arrive: 06:03:00, depart: 06:03:30, min_dwell_s: 20}
- {at: Upland, arrive: 06:06:45, depart: 06:09:00, min_dwell_s: 90}
- {at: Junction, arrive: 06:12:20}

# Track workers take up one track once the unit has gone out.
speed_restrictions:
- {from_m: 5600, to_m: 5900, speed_kmh: 50, from_time: 06:08:00, direction: falling}

events:
- sensor: {period_s: 1}
# Control sends each journey early, and it waits for its turn. This one couples to a second unit.
- time: 06:10:00
  journey:
    id: branch
    line: Quarry branch
    train: Two units coupled
    timetable:
    - {at: Junction, depart: 06:15:00}
    - {at: Quarry, arrive: 06:17:55, depart: 06:20:00, min_dwell_s: 90}
    - {at: Junction, arrive: 06:22:55}
- during: branch
  at: Quarry
  journey:
    id: home
    line: Main line
    timetable:
    - {at: Junction, depart: 06:24:00}
    - {at: Harbour, arrive: 06:27:05}
# The direct line is blocked, and the train is told before it comes to the points at 1300 m.
- during: home
  position_m: 2400
  line: Main line by the dock loop
  amend: [{at: Harbour, arrive: 06:27:55}]
