# Revisit targets for the named regions of theater.geojson. The orbits rule some out, and an outage costs others.
# All of it is invented.
format: 2
name: regions
start: 2026-03-01T00:00:00Z
hours: 72

sensors:
  sar: {cost: {1: 0.01, 3: 0.025}, width_km: 1000}

penalties:
  high: {revisit_hours: 7}
  low: {revisit_hours: 24}

satellites:
  - {name: sat, sensors: [sar], walker: {count: 6, planes: 3, phasing: 1, altitude_km: 600, inclination_deg: 60}}

areas:
  - {file: theater.geojson, cell_km: 90, penalty: low}

outages:
  - {satellite: sat-3, from: 2026-03-02T00:00:00Z, until: 2026-03-03T00:00:00Z}
