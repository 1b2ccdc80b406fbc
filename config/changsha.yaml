# yaml-language-server: $schema=schema/scenario.json
# Changsha metro line 4 from end to end. Only the last arrival is fixed, so the planner shares the
# slack among 24 legs.
# Source of the station spacings and the 2475 s of running: Zhang et al. 2021,
# doi:10.13889/j.issn.2096-5427.2021.06.006.
# Assumed here: level track, the 76 km/h limit, 30 s dwells, 3600 kW, a mass of 206 t (the paper
# prints 20 600 kg), and that the paper's resistance is in N/kg.
format: 1
train:
  name: Metro 206 t
  mass_t: 206
  rotating_mass_factor: 1.06
  max_speed_kmh: 80
  resistance: {a_kn: 4.5114, b_kn_per_mps: 0, c_kn_per_mps2: 0.00997658}
  traction: {max_force_kn: 249, max_power_kw: 3600, efficiency: 1.0}
  electric_brake: {max_force_kn: 239, efficiency: 0.0}
line:
  name: Changsha line 4, taken as level
  stations:
  - {name: GZ, position_m: 0}
  - {name: YL, position_m: 1032}
  - {name: XJ, position_m: 1766}
  - {name: HW, position_m: 3864}
  - {name: FY, position_m: 5919}
  - {name: CZ, position_m: 7243}
  - {name: BJ, position_m: 8864}
  - {name: LG, position_m: 10006}
  - {name: WY, position_m: 11638}
  - {name: YW, position_m: 12721}
  - {name: HS, position_m: 14094}
  - {name: HD, position_m: 14774}
  - {name: FB, position_m: 16511}
  - {name: BS, position_m: 18539}
  - {name: HT, position_m: 20588}
  - {name: SZ, position_m: 21351}
  - {name: CG, position_m: 22697}
  - {name: SM, position_m: 24246}
  - {name: GT, position_m: 25346}
  - {name: SW, position_m: 26685}
  - {name: ST, position_m: 27421}
  - {name: PY, position_m: 28292}
  - {name: CSN, position_m: 29443}
  - {name: GD, position_m: 31481}
  - {name: DJ, position_m: 33067}
  speed_limits:
  - [0, 76]
timetable:
- {at: GZ, depart: 0}
- {at: YL, min_dwell_s: 30}
- {at: XJ, min_dwell_s: 30}
- {at: HW, min_dwell_s: 30}
- {at: FY, min_dwell_s: 30}
- {at: CZ, min_dwell_s: 30}
- {at: BJ, min_dwell_s: 30}
- {at: LG, min_dwell_s: 30}
- {at: WY, min_dwell_s: 30}
- {at: YW, min_dwell_s: 30}
- {at: HS, min_dwell_s: 30}
- {at: HD, min_dwell_s: 30}
- {at: FB, min_dwell_s: 30}
- {at: BS, min_dwell_s: 30}
- {at: HT, min_dwell_s: 30}
- {at: SZ, min_dwell_s: 30}
- {at: CG, min_dwell_s: 30}
- {at: SM, min_dwell_s: 30}
- {at: GT, min_dwell_s: 30}
- {at: SW, min_dwell_s: 30}
- {at: ST, min_dwell_s: 30}
- {at: PY, min_dwell_s: 30}
- {at: CSN, min_dwell_s: 30}
- {at: GD, min_dwell_s: 30}
- {at: DJ, arrive: 3165}
