"""A small fleet over a cluster of orders."""

import numpy as np

START = "2026-06-01T00:00:00Z"
SLEW = {"rate_deg_s": 1, "accel_deg_s2": 0.3, "settle_s": 4}


def fleet(orders, agile=True, sensor=None, satellite=None, **keys):
    own = {"dwell_s": 20} if agile else {"cost": {1: 0.3}}
    walker = {"count": 3, "planes": 1, "altitude_km": 620, "inclination_deg": 97.9, "raan_deg": 227}
    entry = {"name": "eye", "sensors": ["camera"], "walker": walker | {"epoch": START}}
    return {
        "start": START,
        "hours": 24,
        "sensors": {"camera": {"off_nadir_deg": [0, 45], "optical": True} | own | (sensor or {})},
        "satellites": [entry | ({"slew": SLEW} if agile else {}) | (satellite or {})],
        "orders": orders,
    } | keys


def scattered(seed, count, prefix="o"):
    rng = np.random.default_rng(seed)
    lat, lon = rng.uniform((36, -9), (42, -4), (count, 2)).round(3).T.tolist()
    worth = rng.choice([100, 250, 900], count).tolist()
    return [{"order": f"{prefix}{n}", "lat": lat[n], "lon": lon[n], "worth": worth[n]} for n in range(count)]
