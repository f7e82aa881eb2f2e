# Three agile satellites over a coast for a day, with turns, batteries and recorders. All of it is invented.
format: 2
name: agile
start: 2026-03-01T00:00:00Z
hours: 24
step_s: 5

sensors:
  eo: {off_nadir_deg: [0, 40], dwell_s: {2: 6, 4: 15}, kind: visible, min_sun_deg: 10}
  thermal: {off_nadir_deg: [0, 35], dwell_s: {2: 10}, kind: infrared}

penalties:
  urgent: {hours: [0, 6, 24], values: [0, 0.1, 1]}
  routine: {hours: [0, 12, 48], values: [0, 0.05, 0.5]}
  once: {hours: [0], values: [0]}      # flat: only `never` counts

satellites:
  - name: eo-1
    sensors: [eo]
    kepler: {altitude_km: 620, inclination_deg: 97.9, raan_deg: 140, j2: false}
    slew: {rate_deg_s: 3, accel_deg_s2: 1, settle_s: 2}
    recorder: {capacity_gbit: 40, look_mbit_s: 800, downlink_mbit_s: 300}
  - name: eo-2
    sensors: [eo]
    kepler: {altitude_km: 620, inclination_deg: 97.9, raan_deg: 5, anomaly_deg: 180, j2: false}
    slew: {rate_deg_s: 1.5, accel_deg_s2: 0.4, settle_s: 3}
  - name: thermal-1
    sensors: [thermal]
    kepler: {altitude_km: 700, inclination_deg: 45, raan_deg: 130, j2: false}
    slew: {rate_deg_s: 2, accel_deg_s2: 0.5, settle_s: 2}
    battery: {capacity_wh: 80, start_wh: 60, least_wh: 30, idle_w: 20, look_w: 600, slew_w: 300, sun_w: 38}

stations:
  - {station: north, lat: 78.2, lon: 15.4}
  - {station: south, lat: -72.0, lon: 2.5, min_elevation_deg: 10}

areas:
  - {file: coast.geojson, cell_km: 60, penalty: routine, rmin: 2, min_looks: 0}

cells:
  - {cell: harbour, lat: 38.7, lon: -9.2, penalty: urgent, rmin: 4, weight: 5, never: 100}
  - {cell: dam, lat: 38.2, lon: -7.5, penalty: urgent, rmin: 2, weight: 2, never: 100}
  # A one-off request: a long thermal look before noon is worth 50.
  - {cell: wildfire, lat: 39.9, lon: -7.9, penalty: once, never: 50, sensor_kind: infrared, dwell_s: 30,
     until: 2026-03-01T12:00:00Z}
