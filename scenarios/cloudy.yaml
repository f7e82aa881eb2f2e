# Three cameras and one radar under a front that crosses from west to east. All of it is invented.
format: 2
name: cloudy
start: 2026-03-01T00:00:00Z
hours: 72
never: 20     # what it is worth to see a cell at all, and so how far the plan hedges

sensors:
  eo: {cost: {2: 0.04}, off_nadir_deg: [0, 40], min_sun_deg: 10, optical: true}
  sar: {cost: {2: 0.125}, off_nadir_deg: [15, 45], side: right}     # sees through cloud

penalties:
  urgent: {hours: [0, 6, 24, 48], values: [0, 0.05, 0.6, 1]}
  routine: {hours: [0, 24, 72], values: [0, 0.03, 0.3]}

satellites:
  - {name: eo-1, sensors: [eo], kepler: {altitude_km: 620, inclination_deg: 97.9, raan_deg: 140, j2: false}}
  - {name: eo-2, sensors: [eo], kepler: {altitude_km: 620, inclination_deg: 97.9, raan_deg: 5, anomaly_deg: 180, j2: false}}
  - {name: eo-3, sensors: [eo], kepler: {altitude_km: 560, inclination_deg: 45, raan_deg: 250, j2: false}}
  - {name: sar-1, sensors: [sar], kepler: {altitude_km: 570, inclination_deg: 97.7, raan_deg: 70, j2: false}}

areas:
  - {file: coast.geojson, cell_km: 60, penalty: routine}

clouds: cloudy-forecast.csv     # three days' forecast, and a climatology for the days after
