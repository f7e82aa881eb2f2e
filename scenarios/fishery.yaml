# A fishery watch across the date line. The zones and the satellites are invented.
# It also suits nightly runs: plan two days, commit one, and see every cell once in three days.
format: 2
name: fishery
start: 2026-03-01T00:00:00Z
hours: 48
maxlow: 1     # one coarse look at a closed ground is better than none

sensors:
  radar: {cost: {1: 0.02, 2: 0.05, 3: 0.2}, width_km: 700}
  lights: {cost: {1: 0.0125}, width_km: 1500, light: night}   # sees vessels' lamps

penalties:
  closed: {hours: [0, 6, 24], values: [0, 0.1, 1]}
  open: {hours: [0, 24, 72], values: [0, 0.05, 0.4]}

satellites:
  - {name: radar-1, sensors: [radar], kepler: {altitude_km: 570, inclination_deg: 97.7, raan_deg: 70, j2: false}}
  - {name: radar-2, sensors: [radar], kepler: {altitude_km: 570, inclination_deg: 97.7, raan_deg: 130, anomaly_deg: 120, j2: false}}
  - {name: radar-3, sensors: [radar], kepler: {altitude_km: 550, inclination_deg: 25, j2: false}}
  - {name: night-1, sensors: [lights], kepler: {altitude_km: 830, inclination_deg: 98.7, raan_deg: 0, j2: false}}

areas:        # open sea with an island cut out, a closed ground, and one anchorage
  - {geojson: fishery.geojson, cell_km: 50, penalty: open}

nightly: {commit_hours: 24, cycle_days: 3}
