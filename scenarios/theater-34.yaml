# A theater at the paper's scale: 1,415 cells under 34 swaths.
# The geography and orbits are invented; the sensors' budgets are STORM's, from Warner and Royset's Tables 1 and 2.
format: 2
name: theater-34
start: 2026-03-01T00:00:00Z
hours: 11.8

sensors:
  eo:
    budgets: {1: {area_km2: 500000, looks: 100}, 4: {area_km2: 10000, looks: 90}}
    width_km: 1400
    light: day
  sar:
    budgets: &budgets
      1: {area_km2: 500000, looks: 100}
      2: {area_km2: 100000, looks: 100}
      3: {area_km2: 50000, looks: 90}
      4: {area_km2: 10000, looks: 90}
      5: {area_km2: 5000, looks: 80}
    width_km: 1900
  ir_day: {budgets: *budgets, width_km: 1600, light: day}
  ir_night: {budgets: *budgets, width_km: 1600, light: night}

penalties:
  high: {hours: [0, 6, 12, 20, 30, 48], values: [0, 0.03, 0.14, 0.42, 0.8, 1.0]}
  low: {hours: [0, 20, 37, 48, 72], values: [0, 0.01, 0.05, 0.15, 1.0]}

satellites:   # four with every sensor, and one with three
  - {name: recon-1, sensors: &all [eo, ir_day, ir_night, sar], kepler: {altitude_km: 650, inclination_deg: 97.8, raan_deg: 162, j2: false}}
  - {name: recon-2, sensors: *all, kepler: {altitude_km: 650, inclination_deg: 97.8, raan_deg: 85, anomaly_deg: 90, j2: false}}
  - {name: recon-3, sensors: *all, kepler: {altitude_km: 700, inclination_deg: 98.2, raan_deg: 130, anomaly_deg: 180, j2: false}}
  - {name: recon-4, sensors: *all, kepler: {altitude_km: 700, inclination_deg: 63.4, raan_deg: 175, anomaly_deg: 270, j2: false}}
  - {name: high-1, sensors: [ir_day, ir_night, sar], kepler: {altitude_km: 1200, inclination_deg: 70, raan_deg: 220, j2: false}}

areas:   # 1,415 cells; the features give 257 of them high priority and an rmin of 3
  - {geojson: theater.geojson, cell_km: 50, penalty: low, rmin: 1}
