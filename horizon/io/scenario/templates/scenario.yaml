# yaml-language-server: $schema=scenario.schema.json
# Solve it with: horizon solve scenario.yaml --out out
format: 2
name: starter
start: 2026-03-01T00:00:00Z   # hour 0
hours: 48                     # how far ahead to plan

never: 100000                 # the cost of a cell that gets no look
maxlow: 0                     # how many looks below its rmin a cell may get

sensors:                      # cost: the share of a swath's budget that one look takes, by resolution
  radar: {cost: {1: 0.02, 3: 0.1}, width_km: 900}
  camera: {cost: {1: 0.02, 3: 0.05}, width_km: 600, light: day}

penalties:                    # classes of cell, each with the longest that it should wait between looks
  urgent: {revisit_hours: 12}
  routine: {revisit_hours: 24}

satellites:
  # For published orbits (TLE or OMM):  - {file: fleet.tle, sensors: [radar], only: [SAT-1]}
  - name: sat                 # a constellation: sat-1 to sat-4
    sensors: [radar]
    walker: {count: 4, planes: 4, phasing: 1, altitude_km: 550, inclination_deg: 53}
  - name: morning
    sensors: [radar, camera]
    kepler: {altitude_km: 600, inclination_deg: 97.8, raan_deg: 140}

# Each feature's name is a region, for which waits are reported.
areas:                        # a feature's properties may override penalty, rmin, weight and never
  - {file: areas.geojson, cell_km: 50, penalty: routine, rmin: 1}

solve: {time_limit: 60}       # defaults for the flags of `horizon solve`
