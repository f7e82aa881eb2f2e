# A small fleet as an operator would fly it, with every rule of flight. All of it is invented.
format: 2
name: operator
start: 2026-03-01T00:00:00Z
hours: 72
never: 1000

sensors:
  # A radar cannot look straight down, and this one looks only to the right.
  sar: {cost: {1: 0.04, 3: 0.2}, off_nadir_deg: [15, 45], side: right}
  # Pairs for interferometry must be taken from the same direction.
  insar: {cost: {3: 0.25}, off_nadir_deg: [20, 45], side: right, passes: ascending}
  eo: {cost: {2: 0.06, 4: 0.22}, off_nadir_deg: [0, 35], min_sun_deg: 10}

penalties:
  urgent: {hours: [0, 6, 24, 48], values: [0, 0.05, 0.6, 1]}
  routine: {hours: [0, 24, 72], values: [0, 0.03, 0.3]}
  once: {hours: [0], values: [0]}      # flat: only `never` counts

satellites:
  - {name: sar-1, sensors: [sar], kepler: {altitude_km: 570, inclination_deg: 97.7, raan_deg: 70, j2: false}}
  - {name: sar-2, sensors: [sar], kepler: {altitude_km: 570, inclination_deg: 53, raan_deg: 130, anomaly_deg: 120, j2: false}}
  - {name: sar-3, sensors: [insar], kepler: {altitude_km: 690, inclination_deg: 98.2, raan_deg: 250, j2: false}}
  - {name: eo-1, sensors: [eo], kepler: {altitude_km: 620, inclination_deg: 97.9, raan_deg: 140, j2: false}}
  - {name: eo-2, sensors: [eo], kepler: {altitude_km: 620, inclination_deg: 97.9, raan_deg: 5, anomaly_deg: 180, j2: false}}

areas:
  - {file: coast.geojson, cell_km: 60, penalty: routine}

cells:
  - {cell: harbour, lat: 38.7, lon: -9.2, penalty: urgent, rmin: 3, weight: 5}
  - {cell: dam, lat: 38.2, lon: -7.5, penalty: urgent, rmin: 3, weight: 2}
  # A one-off request: one sharp look on 2 March is worth 5,000.
  - {cell: regatta, lat: 39.5, lon: -0.3, penalty: once, rmin: 3, never: 5000,
     from: 2026-03-02T00:00:00Z, until: 2026-03-03T00:00:00Z}

limits:
  - {name: downlink, hours: 24, most: 28}
  - {name: power, hours: 6, count: cost, most: 0.9, satellites: [sar-1, sar-2], sensors: [sar]}
  - {name: contract, per: fleet, most: 140, until: 2026-03-04T00:00:00Z}

outages:
  - {satellite: sar-2, from: 2026-03-02T00:00:00Z, until: 2026-03-02T18:00:00Z}

locked:       # already promised to a customer; `horizon expand` lists the swaths' ids
  - {swath: eo-1/eo/20260301T115708, cell: harbour, resolution: 4}
