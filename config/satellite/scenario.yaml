# An invented line that doubles back. The simulated train reports only satellite fixes and its
# speed, and has no fix in a tunnel from 3600 to 4800 m.
format: 1
train: ../valley/train.yaml
line:
  name: Horseshoe
  geometry: track.geojson
  stations:
    - {name: Lower, position_m: 0}
    - {name: Upper, position_m: 6000}
  speed_limits: [[0, 100], [2450, 80], [3550, 100], [4600, 60], [4900, 100]]
  gradients: [[0, 0], [2000, 8], [4800, 0]]
timetable:
  - {at: Lower, depart: 0}
  - {at: Upper, arrive: 310}
events:
  - {sensor: {place: fix, period_s: 1, position_noise_m: 3, speed_noise_kmh: 0.2}}
  - {position_m: 3600, sensor: {place: absent}}
  - {position_m: 4800, sensor: {place: fix}}
