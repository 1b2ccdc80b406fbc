# An invented three-car electric unit.
name: Valley unit
mass_t: 118
rotating_mass_factor: 1.08
length_m: 62
max_speed_kmh: 120
max_acceleration_mps2: 1.0
max_deceleration_mps2: 0.8
auxiliary_kw: 35
resistance: {a_kn: 1.7, b_kn_per_mps: 0.04, c_kn_per_mps2: 0.006}
traction: {max_force_kn: 140, max_power_kw: 1600, efficiency: 0.87}
electric_brake: {max_force_kn: 110, max_power_kw: 1600, efficiency: 0.7}
friction_brake: {max_force_kn: 130}
