# Two drones fill in between two radar satellites, over a strait with a zone to keep out of.
# The geography, the fleet and the zone are invented.
format: 2
name: patrol
start: 2026-03-01T00:00:00Z
hours: 48

sensors:
  sar: {cost: {1: 0.04}, width_km: 900}
  radar: {dwell_s: 120, range_km: 60}   # it looks into the zone from the edge

penalties:
  watch: {hours: [0, 6, 12, 24, 48], values: [0, 0.03, 0.2, 0.7, 1.0]}

satellites:
  - {name: sat, sensors: [sar], walker: {count: 2, planes: 2, altitude_km: 650, inclination_deg: 55}}

aircraft:
  - name: drone
    count: 2
    sensors: [radar]
    base: {lat: 37.4, lon: 14.9}
    speed_kmh: 250
    endurance_hours: 10
    turnaround_hours: 3
keep_out: patrol-zones.geojson

areas:
  - {file: patrol.geojson, cell_km: 50, penalty: watch}
