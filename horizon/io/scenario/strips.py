"""Gives a scenario its strips, and refuses those that cannot be planned."""

import logging
import math
from dataclasses import asdict, replace

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.text.faults import Faults
from horizon.model import limits
from horizon.model.arrays import Floats
from horizon.model.clock import hours_in, ms_at_second, seconds_in
from horizon.model.errors import InputError, quoted
from horizon.model.scenario import Scenario
from horizon.model.strip_kind import Strips
from horizon.model.strip_rule import StripRule
from horizon.model.strips import covering, strip_modes, strip_timeline_of
from horizon.model.timeline import RollSlew
from horizon.orbits.abeam import come_abeam, ground_at
from horizon.orbits.fleet import Reach, Satellite
from horizon.orbits.legs import lingers

log = logging.getLogger(__name__)

_MARGIN_DEG = 0.25
"""A cell's angle when it is abeam is within this of its angle at closest approach."""
_ROUND_ROLL_STEPS = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5)
_ROUND_KM = (0.5, 1, 2, 3, 5, 7.5, 10, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300, 500, 1000)
_ROWS_IN_CACHE = 2**14


def check_strip_keys(source: Source, faults: Faults) -> None:
    """Check all that needs no orbit to be flown."""
    spec = source.spec
    for name, sensor in source.sensors.items():
        if not (rule := sensor.strip):
            continue
        where, (least, most) = source.where(f"sensors.{name}.strip"), rule.steps(ms_at_second(spec.step_s))
        if least > most:
            cause = "no multiple of the `step_s` of {:g} lies within `seconds` of [{:g}, {:g}]"
            faults.add(where, cause.format(spec.step_s, *rule.seconds))
        for level, fov_deg in rule.fov_deg.items():
            if not len(rule.rolls(level)):
                faults.add(where, _why_no_roll(rule, fov_deg))
        if spec.satellites is None and not spec.timelines:
            faults.add(
                where, "needs a satellite with an orbit and a `slew`, under `satellites` or `timelines`"
            )
    for index, satellite in enumerate(spec.satellites or ()):
        carried = {name: bool(spec.sensors[name].strip) for name in satellite.sensors if name in spec.sensors}
        _check_carried(carried, bool(satellite.slew), source.where(f"satellites.{index}"), faults)


def _why_no_roll(rule: StripRule, fov_deg: float) -> str:
    (inner, outer), angles = rule.off_nadir_deg, "`off_nadir_deg` of [{:g}, {:g}]".format(*rule.off_nadir_deg)
    widest = (outer - inner) * (2 if not inner and rule.side == "both" else 1)
    if fov_deg > widest:
        return f"a `fov_deg` of {fov_deg:g} is wider than the {widest:g} degrees that {angles} allows"
    step = f"`roll_step_deg` of {rule.roll_step_deg:g}"
    return f"no multiple of the {step} keeps a `fov_deg` of {fov_deg:g} within {angles}"


def _check_carried(takes_strips: dict[str, bool], has_slew: bool, where: str, faults: Faults) -> None:
    for name in [name for name, takes in takes_strips.items() if takes][:1]:
        if not has_slew:
            faults.add(where, f"needs a `slew`, since sensor {quoted(name)} takes strips")
        for other in [other for other, takes in takes_strips.items() if not takes][:1]:
            cause = f"sensor {quoted(name)} takes strips and {quoted(other)} does not"
            faults.add(where, f"{cause}; all of a satellite's sensors must, or none")


def rolling_satellites(scenario: Scenario, source: Source, faults: Faults) -> Scenario:
    """Let the satellites that carry a sensor with `strip` turn only by rolling."""
    takes = {name: bool(sensor.strip) for name, sensor in scenario.sensors.items()}
    if not any(takes.values()):
        return scenario
    swaths, names = scenario.swaths, list(takes)
    carried = {each.name: {name: takes[name] for name in each.sensors} for each in scenario.orbits}
    for satellite, sensor in dict.fromkeys(zip(swaths.satellite, swaths.sensor.tolist(), strict=True)):
        carried.setdefault(satellite, {})[names[sensor]] = takes[names[sensor]]
    agile = {each.name for each in scenario.orbits if each.agility}
    for satellite, own in carried.items() if source.spec.satellites is None else ():
        where = f"{source.where('timelines')}, satellite {quoted(satellite)}"
        _check_carried(own, satellite in agile, where, faults)

    def rolling(each: Satellite) -> Satellite:
        if not each.agility or not any(carried[each.name].values()):
            return each
        return replace(each, agility=each.agility._replace(slew=RollSlew(**asdict(each.agility.slew))))

    return replace(scenario, orbits=tuple(map(rolling, scenario.orbits)))


def widened(reaches: dict[str, Reach], satellites: list[Satellite], source: Source) -> dict[str, Reach]:
    """Let a flight find every cell that a strip may cover. `with_strips` keeps those that it does."""
    sensors, found = source.spec.sensors, dict(reaches)
    for name, reach in reaches.items():
        if sensors[name].strip and (angles := reach.off_nadir_deg):
            inner, outer = max(angles[0] - _MARGIN_DEG, 0), min(angles[1] + _MARGIN_DEG, 90)
            found[name] = replace(reach, off_nadir_deg=(inner, outer), side=reach.side if inner else "both")
    for each in satellites:
        if sensors[each.sensors[0]].strip and lingers(each, found):
            cause = "a cell can stay in its reach for over half an hour, so it is too slow for strips"
            raise InputError(f"{each.where}: satellite {quoted(each.name)}: {cause}; use `dwell_s`")
    return found


def with_strips(scenario: Scenario, source: Source) -> Scenario:
    """Give each access of a satellite that takes strips its time abeam and its roll."""
    if not any(each.slew.rolls for each in scenario.timelines.values()):
        return scenario
    scenario = with_rolls(replace(scenario, more_kinds=(*scenario.more_kinds, Strips())))
    if source.spec.satellites is not None:
        scenario = _without_idle_access(scenario)
    _check_grids(scenario, source)
    _warn_of_wide_cells(scenario, source)
    return scenario


def with_rolls(scenario: Scenario) -> Scenario:
    access, hour = scenario.access, scenario.access_times().copy()
    roll, line = np.full(len(access), np.nan), strip_timeline_of(scenario)[access.swath]
    for index, timeline in enumerate(scenario.timelines.values()):
        own = np.flatnonzero(line == index)
        for rows in np.split(own, range(_ROWS_IN_CACHE, len(own), _ROWS_IN_CACHE)):
            points = scenario.cells.points[access.cell[rows]]
            second, roll[rows] = come_abeam(timeline.ephemeris, points, seconds_in(hour[rows]))
            # A time that was stored stays, so that rounding cannot move it across a strip's end.
            moves = np.isfinite(roll[rows]) & (abs(second - seconds_in(hour[rows])) > 0.001)
            hour[rows] = hours_in(np.where(moves, second, seconds_in(hour[rows])).round(3))
    known = np.nan if access.off_nadir_deg is None else access.off_nadir_deg
    angles = np.where(line >= 0, abs(roll).round(2), known)
    return replace(scenario, access=replace(access, time=hour, roll_deg=roll.round(6), off_nadir_deg=angles))


def _without_idle_access(scenario: Scenario) -> Scenario:
    """Drop the accesses that no roll covers, and the swaths that had no others."""
    access, swaths, others = scenario.access, scenario.swaths, strip_timeline_of(scenario) < 0
    kept = others[access.swath]
    assert access.roll_deg is not None
    for sensor, level, rule in strip_modes(scenario):
        first, stop = covering(rule.rolls(level), access.roll_deg, rule.fov_deg[level])
        kept |= (swaths.sensor[access.swath] == sensor) & (first < stop)
    rows = np.flatnonzero(kept)
    used = others | (np.bincount(access.swath[rows], minlength=len(swaths)) > 0)
    access = access.take(rows, access.cell[rows], (np.cumsum(used) - 1)[access.swath[rows]])
    return replace(scenario, swaths=swaths.take(np.flatnonzero(used)), access=access)


def _check_grids(scenario: Scenario, source: Source) -> None:
    """Refuse more points of time and roll than the solver's tables can hold."""
    access, line = scenario.access, strip_timeline_of(scenario)[scenario.access.swath]
    second = np.sort((1e9 * line + seconds_in(scenario.access_times()))[line >= 0])
    rules = [(sensor, rule) for sensor, _, rule in strip_modes(scenario)]
    longest = max(rule.seconds[1] for _, rule in rules)
    opens = np.flatnonzero(np.diff(second, prepend=-np.inf) > 2 * longest)
    steps = (
        (np.maximum.reduceat(second, opens) - second[opens] + 2 * longest) / scenario.step_s
        if len(access) and len(opens)
        else np.zeros(1)
    )
    rolls = len(np.unique(np.concatenate([rule.rolls(level) for _, level, rule in strip_modes(scenario)])))
    over = rolls * max(steps.max() / limits.ROLL_POINTS_IN_A_PASS, steps.sum() / limits.ROLL_POINTS)
    if over > 1:
        sensor, finest = min(rules, key=lambda each: each[1].roll_step_deg)
        step = next((each for each in _ROUND_ROLL_STEPS if each >= over * finest.roll_step_deg), None)
        advice = f"`roll_step_deg: {step:g}` would do, or a longer `step_s`" if step else "plan fewer hours"
        where = source.where(f"sensors.{list(scenario.sensors)[sensor]}.strip")
        grid = f"{rolls:,} rolls at each of {steps.sum():,.0f} steps of {scenario.step_s:g} s"
        raise InputError(f"{where}: a grid of {grid} is too fine to fit in memory; {advice}")


def _warn_of_wide_cells(scenario: Scenario, source: Source) -> None:
    if not len(widths := _narrowest_km(scenario)) or math.isinf(width := widths.min()):
        return
    sensor = quoted(list(scenario.sensors)[int(widths.argmin())])
    fitting = max((km for km in _ROUND_KM if km <= width / 2), default=limits.SMALLEST_CELL_KM)
    for key in ("areas", "orders"):
        for index, area in enumerate(getattr(source.spec, key, None) or ()):
            size = area.cell_km or (math.sqrt(source.spec.cell_km2) if key == "areas" else 0)
            if size > width:
                log.warning(
                    "%s: its cells are %g km wide, and a strip of sensor %s may be only %.1f km wide, "
                    "so a covered centre does not mean a covered cell; `cell_km: %g` would do",
                    *(source.where(f"{key}.{index}"), size, sensor, width, fitting),
                )


def _narrowest_km(scenario: Scenario) -> Floats:
    """Find the width of each sensor's narrowest strip, at the times of its swaths."""
    swaths, line, found = scenario.swaths, strip_timeline_of(scenario), np.full(len(scenario.sensors), np.inf)
    for sensor, level, rule in strip_modes(scenario):
        roll, half = abs(rule.rolls(level)).min() / 1000, rule.fov_deg[level] / 2
        for index, timeline in enumerate(scenario.timelines.values()):
            second = seconds_in(swaths.time[(line == index) & (swaths.sensor == sensor)])
            edges = [ground_at(timeline.ephemeris, second, 0 * second + roll + way) for way in (-half, half)]
            found[sensor] = np.linalg.norm(edges[0] - edges[1], axis=1).min(initial=found[sensor])
    return found
