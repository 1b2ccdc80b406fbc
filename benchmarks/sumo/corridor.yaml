# One direction of a busy double track, with no overtaking. All is invented.
line:
  name: Corridor
  stations:
  - {name: Ash, position_m: 0}
  - {name: Birch, position_m: 5200}
  - {name: Cedar, position_m: 11800}
  - {name: Elm, position_m: 16400}
  - {name: Holly, position_m: 23600}
  - {name: Oak, position_m: 30000}
  speed_limits: [[-500, 80], [800, 140], [10900, 110], [12600, 140], [28800, 80]]
  gradients:
    [[-500, 0], [1500, 6], [4600, 0], [6000, 10], [9000, -4], [11200, 0], [12500, -8], [15600, 0],
     [17500, 4], [20500, -6], [23000, 0], [24500, -3], [28000, 0]]

# Each station but the last has a starting signal. The blocks between are of equal length.
signals: {beyond_mark_m: 50, longest_block_m: 1500}

# SUMO's energy model has no resistance in proportion to speed, so neither have these trains.
# Running times are those of the flat-out driver plus 7 %, rounded up to 5 s.
services:
  stopping:
    train:
      name: Regional unit
      mass_t: 200
      rotating_mass_factor: 1.08
      length_m: 100
      distributed_mass: true
      max_speed_kmh: 120
      max_deceleration_mps2: 0.8
      resistance: {a_kn: 2.4, b_kn_per_mps: 0, c_kn_per_mps2: 0.0066}
      traction: {max_force_kn: 200, max_power_kw: 2600, efficiency: 0.85}
      electric_brake: {max_force_kn: 180, max_power_kw: 2600, efficiency: 0.7}
      friction_brake: {max_force_kn: 200}
    timetable:
    - {at: Ash, depart: 0}
    - {at: Birch, arrive: 235, depart: 280, min_dwell_s: 30}
    - {at: Cedar, arrive: 550, depart: 595, min_dwell_s: 30}
    - {at: Elm, arrive: 800, depart: 845, min_dwell_s: 30}
    - {at: Holly, arrive: 1135, depart: 1180, min_dwell_s: 30}
    - {at: Oak, arrive: 1455}
    departures_s: [60, 960, 1860, 2760]
  fast:
    train:
      name: Intercity
      mass_t: 420
      rotating_mass_factor: 1.06
      length_m: 200
      distributed_mass: true
      max_speed_kmh: 160
      max_deceleration_mps2: 0.8
      resistance: {a_kn: 4.6, b_kn_per_mps: 0, c_kn_per_mps2: 0.0095}
      traction: {max_force_kn: 280, max_power_kw: 5600, efficiency: 0.85}
      electric_brake: {max_force_kn: 240, max_power_kw: 5600, efficiency: 0.7}
      friction_brake: {max_force_kn: 420}
    timetable:
    - {at: Ash, depart: 0}
    - {at: Oak, arrive: 950}
    departures_s: [795, 1695, 2595, 3495]

# A disturbed peak hour. Each delay comes with this chance, and is exponential with this mean.
delays:
  origin: {chance: 0.5, mean_s: 180}
  boarding: {chance: 1.0, mean_s: 10}  # at each stop, on top of the least dwell
  incident: {chance: 0.1, mean_s: 120}  # at each stop, once the train is otherwise ready
