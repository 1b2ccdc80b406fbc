# An invented four-car regional electric unit, for a ride on a train whose figures are not known.
name: Example regional unit
mass_t: 150
rotating_mass_factor: 1.08
length_m: 75
max_speed_kmh: 200
max_acceleration_mps2: 1.2
max_deceleration_mps2: 1.0
auxiliary_kw: 45
resistance: {a_kn: 2.0, b_kn_per_mps: 0.04, c_kn_per_mps2: 0.006}
traction: {max_force_kn: 200, max_power_kw: 3000, efficiency: 0.87}
electric_brake: {max_force_kn: 150, max_power_kw: 3000, efficiency: 0.65}
friction_brake: {max_force_kn: 170}
