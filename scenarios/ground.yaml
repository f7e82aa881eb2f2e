# From look to delivery: two satellites in train share two stations, and some orders must reach the ground soon.
name: ground
start: 2026-03-01T00:00:00Z
hours: 24

sensors:
  eo: {off_nadir_deg: [0, 45], dwell_s: 20, min_sun_deg: 10}

satellites:
  - name: lead
    sensors: [eo]
    kepler: {altitude_km: 620, ltan_hours: "22:30"}
    slew: &slew {rate_deg_s: 2, accel_deg_s2: 0.5, settle_s: 2}
    recorder: &recorder {capacity_gbit: 80, look_mbit_s: 800, downlink_mbit_s: 200}
  - name: trail
    sensors: [eo]
    kepler: {altitude_km: 620, ltan_hours: "23:00", anomaly_deg: -12}
    slew: *slew
    recorder: *recorder

stations:
  - {station: Svalbard, lat: 78.23, lon: 15.41, mask: "0:5 90:15 180:5 270:5", antennas: 1}
  - {station: Troll, lat: -72.01, lon: 2.53, downlink_mbit_s: 100, antennas: 1}

outages:
  - {station: Svalbard, from: 2026-03-01T13:00:00Z, until: 2026-03-01T17:00:00Z}

orders:
  - rows:
      - {order: flood-lisbon, lat: 38.72, lon: -9.14, worth: 900, deliver_within_hours: 1}
      - {order: port-rotterdam, lat: 51.95, lon: 4.14, worth: 300, deliver_within_hours: 3}
      - {order: fire-athens, lat: 38.05, lon: 23.8, worth: 900, deliver_within_hours: 1}
      - {order: ice-nuuk, lat: 64.18, lon: -51.72, worth: 300, deliver_within_hours: 1}
      - {order: quake-tokyo, lat: 35.68, lon: 139.69, worth: 900, deliver_within_hours: 0.25}
      - {order: mine-perth, lat: -31.95, lon: 115.86, worth: 100}
      - {order: dam-itaipu, lat: -25.41, lon: -54.59, worth: 100}
      - {order: crops-winnipeg, lat: 49.9, lon: -97.14, worth: 100}
      - {order: harbour-cape-town, lat: -33.91, lon: 18.43, worth: 300, deliver_within_hours: 0.5}
      - {order: ice-anchorage, lat: 61.22, lon: -149.9, worth: 100}
