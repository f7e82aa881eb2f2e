# Three agile satellites and a small book of orders. All of it is invented.
format: 2
name: orders
start: 2026-06-01T00:00:00Z
hours: 48
sensors:
  camera: {off_nadir_deg: [0, 45], dwell_s: 30, min_sun_deg: 10, optical: true}
satellites:
  - name: eye
    sensors: [camera]
    walker: {count: 3, planes: 1, altitude_km: 620, inclination_deg: 97.9, raan_deg: 227}
    slew: {rate_deg_s: 1, accel_deg_s2: 0.2, settle_s: 5}
clouds: forecast.csv
orders:
  - {file: orders.csv}
  - {file: stapi-orders.json, cell_km: 20, worth: 1500}
