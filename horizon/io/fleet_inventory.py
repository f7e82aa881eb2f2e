"""What `horizon check` shows of the orbits and the stations."""

import math
from typing import Any

from horizon.model import earth
from horizon.model.scenario import Scenario

ORBIT_HEADER = "orbit of", "altitude", "inclination", "period", "orbits a day", "local time at the node"
STATION_HEADER = "station", "lat", "lon", "least elevation", "rate", "antennas", "contacts", "can receive"


def orbit_records(scenario: Scenario) -> list[dict[str, Any]]:
    if not scenario.orbits or scenario.start is None:
        return []
    from horizon.orbits.design import local_time_hours
    from horizon.orbits.motion import nodal_period_seconds, shape

    records = []
    for satellite in scenario.orbits:
        (axis, eccentricity, tilt), period = shape(satellite), nodal_period_seconds(satellite, scenario.start)
        records.append(
            {
                "satellite": satellite.name,
                "perigee_km": axis * (1 - eccentricity) - earth.EQUATORIAL_KM,
                "apogee_km": axis * (1 + eccentricity) - earth.EQUATORIAL_KM,
                "inclination_deg": math.degrees(tilt),
                "period_minutes": period / 60,
                "ltan_hours": local_time_hours(satellite, scenario.start) if math.sin(tilt) > 0.01 else None,
            }
        )
    return records


def orbit_row(found: dict[str, Any]) -> tuple[str, ...]:
    heights = dict.fromkeys(f"{found[key]:,.1f}" for key in ("perigee_km", "apogee_km"))
    minutes, local = found["period_minutes"], found["ltan_hours"]
    clock = "-" if local is None else "{:02}:{:02}".format(*divmod(round(60 * local) % 1440, 60))
    figures = f"{found['inclination_deg']:.2f}", f"{minutes:,.2f} min", f"{1440 / minutes:.4f}"
    return found["satellite"], " to ".join(heights) + " km", *figures, clock


def station_records(scenario: Scenario) -> list[dict[str, Any]]:
    records = []
    for index, station in enumerate(scenario.stations):
        contacts, gbit = 0, 0.0
        for line in scenario.timelines.values():
            link, own = line.downlink, line.downlink.station == index
            seconds = link.end[own].clip(*line.span) - link.begin[own].clip(*line.span)
            contacts, gbit = contacts + int((seconds > 0).sum()), gbit + float(seconds @ link.gbit_s[own])
        keys = {
            key: None if value == math.inf else value for key, value in list(station._asdict().items())[:7]
        }
        records.append(keys | {"outages": len(station.outages), "contacts": contacts, "capacity_gbit": gbit})
    return records


def station_row(found: dict[str, Any]) -> tuple[str, ...]:
    least, rate, antennas = found["min_elevation_deg"], found["downlink_mbit_s"], found["antennas"]
    highest = max([least, *(elevation for _, elevation in found["mask"])])
    return (
        found["name"],
        *(f"{found[key]:g}" for key in ("lat", "lon")),
        f"{least:g}" + f" to {highest:g}" * (highest > least),
        "-" if rate is None else f"{rate:g} Mbit/s",
        "-" if antennas is None else f"{antennas:g}",
        f"{found['contacts']:,}" + f", after {found['outages']:,} outage(s)" * bool(found["outages"]),
        f"{found['capacity_gbit']:,.0f} Gbit",
    )
