# 20 invented sun-synchronous satellites over 1,900 invented places, from benchmarks/fleets.py.
format: 2
name: fleet
start: 2026-06-01T00:00:00Z
hours: 48
sensors:
  eo: {cost: {3: 0.07, 4: 0.22}, width_km: 700, light: day}
penalties:
  high: {hours: [0, 6, 12, 20, 30, 48], values: [0, 0.03, 0.14, 0.42, 0.8, 1.0]}
  low: {hours: [0, 20, 37, 48, 72], values: [0, 0.01, 0.05, 0.15, 1.0]}
cells: targets.csv
satellites:
  - {file: fleet.csv, sensors: [eo]}
