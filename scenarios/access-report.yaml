# Passes from an access report in STK's layout.
start: 2026-03-01T00:00:00Z
sensors:
  camera: {cost: {1: 0.6}}
penalties:
  daily: {hours: [0, 24], values: [0, 1]}
cells:
  - {cell: Lisbon, penalty: daily}
  - {cell: Porto, penalty: daily}
access_reports:
  - {file: access-report.txt, sensors: [camera]}
