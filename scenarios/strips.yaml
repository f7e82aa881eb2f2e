# Search a sea with strips. The wide mode covers it, and the shipping lane in it needs the sharp one.
name: strips
start: 2026-03-01T00:00:00Z
hours: 72
charge: hours
step_s: 10
never: 1
sensors:
  sar:
    off_nadir_deg: [18, 42]
    strip: {fov_deg: {1: 9, 3: 3}, seconds: [20, 90], roll_step_deg: 0.2}
penalties:
  once: {hours: [0], values: [0]}
satellites:
  - name: radar
    walker: {count: 4, planes: 4, phasing: 1, altitude_km: 520, inclination_deg: 97.5}
    sensors: [sar]
    slew: {rate_deg_s: 1.5, accel_deg_s2: 0.5, settle_s: 2}
    battery: {capacity_wh: 400, idle_w: 80, look_w: 2500, slew_w: 40, sun_w: 170}
areas:
  - {file: strips.geojson, cell_km: 15, penalty: once}
limits:
  - {name: strips, per: fleet, count: strips, most: 7}
  - {name: duty, hours: 24, count: seconds, most: 180}
