# Small enough to solve by hand; docs/model.md does. The optimum is 102.1.
format: 2
name: tiny
start: 2026-03-01T00:00:00Z
hours: 6
never: 100

sensors:      # a swath takes one sharp look or two coarse ones
  radar: {cost: {1: 0.5, 3: 1.0}, width_km: 1000}

penalties:    # 0.1 for each hour since the last look
  steady: {hours: [0, 10], values: [0, 1]}

satellites:   # follows the equator, and passes longitude 0 at hours 1, 3 and 5
  - {name: belt, sensors: [radar], kepler: {altitude_km: 1261.018, inclination_deg: 0, anomaly_deg: 338.814, j2: false}}

cells:
  - {cell: port, penalty: steady, rmin: 3, weight: 3, lat: 0, lon: 0}
  - {cell: delta, penalty: steady, lat: 2, lon: 0}
  - {cell: ridge, penalty: steady, lat: -2, lon: 0}
  - {cell: island, penalty: steady, lat: 20, lon: 0}   # out of reach
