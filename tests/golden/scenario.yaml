# A made-up line for the golden journeys: two short runs towards falling posts, over a hill.
format: 1
train:
  name: Three-car unit
  mass_t: 120
  rotating_mass_factor: 1.06
  length_m: 60
  max_speed_kmh: 90
  max_deceleration_mps2: 0.9
  auxiliary_kw: 30
  resistance: {a_kn: 1.8, b_kn_per_mps: 0.03, c_kn_per_mps2: 0.005}
  traction: {max_force_kn: 130, max_power_kw: 1400, efficiency: 0.87}
  electric_brake: {max_force_kn: 100, max_power_kw: 1400, efficiency: 0.6}
  friction_brake: {max_force_kn: 120}
line:
  name: Quarry branch
  stations:
  - {name: Wharf, position_m: 10000}
  - {name: Mill, position_m: 10900}
  - {name: Quarry, position_m: 12000}
  speed_limits: [[10000, 60], [10500, 80]]
  gradients: [[10000, -6], [10600, 0], [11300, 10], [11700, -8]]
  curves: [[10000, 0], [10200, 500], [10450, 0]]
timetable:
- {at: Quarry, depart: 0}
- {at: Mill, arrive: 95, depart: 110}
- {at: Wharf, arrive: 200}
