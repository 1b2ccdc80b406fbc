# A regional unit meets two red signals: one with a forecast, and one without. All is invented.
format: 1
train:
  name: Regional unit
  mass_t: 200
  rotating_mass_factor: 1.08
  length_m: 100
  max_speed_kmh: 160
  max_acceleration_mps2: 1.0
  max_deceleration_mps2: 0.8
  resistance: {a_kn: 2.0, b_kn_per_mps: 0.03, c_kn_per_mps2: 0.006}
  traction: {max_force_kn: 220, max_power_kw: 2600, efficiency: 0.85}
  electric_brake: {max_force_kn: 180, max_power_kw: 2600, efficiency: 0.7}
  friction_brake: {max_force_kn: 200}
line:
  name: Main line
  stations:
  - {name: West, position_m: 0}
  - {name: East, position_m: 16000}
  speed_limits:
  - [0, 120]
timetable:
- {at: West, depart: 0}
- {at: East, arrive: 840}
events:
- position_m: 1500
  signal: {position_m: 4000, clears_at: 260, forecast: 260}
- position_m: 7000
  signal: {position_m: 9500, clears_at: 540}
