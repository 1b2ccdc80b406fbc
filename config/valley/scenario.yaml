# yaml-language-server: $schema=../schema/scenario.json
# An invented line, put together from files as docs/your-own-line.md describes.
format: 1
date: 2025-03-03
time_zone: Europe/London
train: train.yaml
line: line.csv
timetable: timetable.csv
