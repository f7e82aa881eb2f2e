"""Invented element sets in each published form."""

import json


def signed(line):
    return line + str(sum(int(c) if c.isdigit() else c == "-" for c in line) % 10)


def tle_lines(number="90001", day="060.25000000", inclination=97.6, node=40.0, motion=15.1, drag="12345-3"):
    return (
        signed(f"1 {number}U 24001A   26{day}  .00001000  00000-0  {drag} 0  999"),
        signed(f"2 {number} {inclination:8.4f} {node:8.4f} 0012000  80.0000 280.0000 {motion:11.8f} 1234"),
    )


TLE = "\n".join(["DEMO-1", *tle_lines()]) + "\n"

_OMM = {
    "OBJECT_NAME": "DEMO-1",
    "NORAD_CAT_ID": 90001,
    "EPOCH": "2026-03-01T06:00:00",
    "MEAN_MOTION": 15.1,
    "ECCENTRICITY": 0.0012,
    "INCLINATION": 97.6,
    "RA_OF_ASC_NODE": 40.0,
    "ARG_OF_PERICENTER": 80.0,
    "MEAN_ANOMALY": 280.0,
    "BSTAR": 0.00012345,
}
OMM_FORMS = {
    "json": json.dumps([_OMM]),
    "csv": ",".join(_OMM) + "\n" + ",".join(map(str, _OMM.values())) + "\n",
    "xml": '<?xml version="1.0" encoding="UTF-8"?>\n<ndm><omm><body><segment><data>'
    + "".join(f"<{key}>{value}</{key}>" for key, value in _OMM.items())
    + "</data></segment></body></omm></ndm>",
}
