"""All that can keep a look out of a plan, in one ordered table. A new rule or vehicle adds a row."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from horizon.explain.blocking import BATTERY, DOWNLINK, RECORDER, SLEW
from horizon.explain.explain import looks_by_outage
from horizon.explain.passes import CellPasses
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.beginnings import allowed_seconds
from horizon.model.choices import LOW
from horizon.model.clock import hours_in, seconds_in
from horizon.model.deliveries import soonest_delivery_s
from horizon.model.flying import moment
from horizon.model.rules import stretch_text


class Rule(NamedTuple):
    """Something that denies a pass, such as ("outage", "sat-1", "from hour 24"). A part may be ""."""

    what: str
    owner: str = ""
    when: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, (self.what, self.owner and f"of {self.owner}", self.when)))


class Denials(NamedTuple):
    """Passes, each with the number of a rule that denies it. A pass may meet several."""

    rows: Ints
    number: Ints
    rule: Callable[[int], Rule]


class Details(NamedTuple):
    """For some denied passes: how far each is from fitting, and a sentence on it, by its position."""

    distance: Floats
    text: Callable[[int], str]


@dataclass(frozen=True, eq=False)
class Obstacle:
    key: str
    """A late cell's `cause` in stored results."""
    words: str
    """A missed cell's `cause`, and the name that all prose uses."""
    remedy: str
    denies: Callable[[CellPasses], Mask] | None = None
    """Marks the passes, or their sharp and low offers apart."""
    rules: Callable[[CellPasses, Ints], Denials] | None = None
    details: Callable[[CellPasses, Ints], Details] | None = None
    every_plan: bool = True
    """Whether it holds whatever the plan's other looks are."""


def _of_sensor(what: str, passes: CellPasses, rows: Ints) -> Denials:
    names = list(passes.part.sensors)
    return Denials(rows, passes.part.swaths.sensor[passes.swath[rows]], lambda n: Rule(what, names[n]))


def _of_vehicle(what: str, passes: CellPasses, rows: Ints) -> Denials:
    names, number = np.unique(passes.part.swaths.satellite, return_inverse=True)
    return Denials(rows, number[passes.swath[rows]], lambda n: Rule(what, str(names[n])))


def _windows(passes: CellPasses, rows: Ints) -> Denials:
    opens, closes = passes.part.cells.opens.tolist(), passes.part.cells.closes.tolist()
    return Denials(rows, passes.cell[rows], lambda n: Rule("window", when=stretch_text(opens[n], closes[n])))


def _outages(passes: CellPasses, rows: Ints) -> Denials:
    """A look on a timeline meets any outage that falls while its cell is in reach."""
    part, swath = passes.part, passes.swath[rows]
    timed = np.flatnonzero(part.timeline_of[swath] >= 0)
    first, last = allowed_seconds(part, rows[timed])
    owner = np.array(part.swaths.satellite, dtype=object)[swath[timed]]
    met = [
        np.append(during, timed[(owner == name) & (first < seconds_in(ends)) & (seconds_in(begins) < last)])
        for (name, begins, ends), during in looks_by_outage(part, passes.cell[rows], swath)
    ]
    rules = [Rule("outage", name, stretch_text(begins, ends)) for name, begins, ends in part.outages]
    number = np.repeat(np.arange(len(met)), list(map(len, met)))
    return Denials(rows[np.concatenate(met)], number, rules.__getitem__)


def _limits(passes: CellPasses, rows: Ints) -> Denials:
    quotas, (limits, at) = passes.part.quotas, np.nonzero(passes.spent[:, rows] >= 0)

    def rule(quota: int) -> Rule:
        limit = quotas.limits[quotas.limit[quota]]
        when = stretch_text(*limit.edges(quotas.period[quota])) if limit.hours else ""
        return Rule(f"limit {limit.name}", quotas.owner[quota] or "the fleet", when)

    return Denials(rows[at], passes.spent[limits, rows[at]], rule)


def _reaches(passes: CellPasses, rows: Ints) -> Details:
    part = passes.part
    first, last = allowed_seconds(part.with_cells(opens=-np.inf, closes=np.inf), rows)
    lasts, dwell_s = np.maximum(last - first, 0), passes.dwell_s(rows, passes.too_brief[LOW, rows])

    def text(n: int) -> str:
        grid = f" from a multiple of {part.step_s:g} s" * bool(lasts[n] >= dwell_s[n] - 0.05)
        satellite, second = (
            part.swaths.satellite[passes.swath[rows[n]]],
            round(seconds_in(passes.hour[rows[n]])),
        )
        needs = f"it lasts {lasts[n]:.1f} s, and a look needs {dwell_s[n]:g} s{grid}"
        if np.isnan(dwell_s[n]):
            needs = "no strip that is sharp enough covers it within the angles and the hours"
        return f"reach of {satellite} at {moment(part, second)}: {needs}"

    # No other look can make way for it, so it ranks after the passes that other looks block.
    return Details(1e6 + np.nan_to_num(dwell_s - lasts), text)


def _deadlines(passes: CellPasses, rows: Ints) -> Denials:
    hours = (hours_in(passes.part.cells.within_s)).tolist()
    return Denials(rows, passes.cell[rows], lambda n: Rule("deliver_within_hours", when=f"of {hours[n]:g}"))


def _soonest(passes: CellPasses, rows: Ints) -> Details:
    part, limit = passes.part, hours_in(passes.part.cells.within_s[passes.cell[rows]])
    hours = hours_in(soonest_delivery_s(part, rows, passes.dwell_s(rows, passes.unsent[LOW, rows])))

    def text(n: int) -> str:
        satellite, second = (
            part.swaths.satellite[passes.swath[rows[n]]],
            round(seconds_in(passes.hour[rows[n]])),
        )
        sent = f"takes {hours[n]:.2f} h to deliver" if hours[n] < np.inf else "has no contact left to send it"
        return f"deliver_within_hours is {limit[n]:g}: a look by {satellite} at {moment(part, second)} {sent}"

    return Details(1e5 + np.minimum(hours, 1e4), text)


def _on_timeline(name: str, words: str, remedy: str) -> Obstacle:
    """Make the row for the slew, the battery or the recorder."""

    def denies(passes: CellPasses) -> Mask:
        return passes.blocked[name]

    def rules(passes: CellPasses, rows: Ints) -> Denials:
        names = list(passes.part.timelines)
        return Denials(rows, passes.part.flier_of[passes.swath[rows]], lambda n: Rule(name, names[n]))

    def details(passes: CellPasses, rows: Ints) -> Details:
        blockings, distance = passes.blockings(rows), np.empty(len(rows))
        line, tried = np.empty((2, len(rows)), dtype=np.int64)
        for index, blocking in enumerate(blockings):
            at = rows.searchsorted(blocking.rows)
            distance[at], line[at], tried[at] = blocking.distance, index, np.arange(len(at))
        return Details(distance, lambda n: blockings[line[n]].words(passes.part, name, tried[n]))

    return Obstacle("timeline", words, remedy, denies, rules, details, every_plan=False)


_SOONER = "a longer deliver_within_hours, a faster downlink or another station"
_SHARPER = "a lower rmin, a higher maxlow or a sharper sensor"

OBSTACLES = (
    # These hold even if every pass looks at the cell. The last two are only for late cells.
    NEVER_OVERFLOWN := Obstacle(
        "orbits", "never overflown", "a longer horizon, a wider reach or another satellite"
    ),
    BEYOND_RANGE := Obstacle(
        "orbits", "beyond every aircraft's reach", "more endurance or range_km, or a nearer base"
    ),
    OWN_LIMITS := Obstacle("own limits", "ruled out by its own limits", "wider limits, or a longer window"),
    TOO_FEW_PASSES := Obstacle("orbits", "too few passes", "a longer horizon or a lower min_looks"),
    NO_PASS_LEFT := Obstacle("orbits", "no pass is left", "a later until, since its passes are over"),
    ORBITS := Obstacle(
        "orbits", "ruled out by the orbits", "more satellites, other orbits, a wider reach or a longer target"
    ),
    LAST_LOOK := Obstacle(
        "last look", "last seen too long before hour 0", "a longer target, since no plan can undo that"
    ),
    # Each of these takes passes away.
    TOO_COARSE := Obstacle(
        "resolution",
        "no sensor sharp enough",
        _SHARPER,
        lambda passes: passes.too_coarse,
        partial(_of_sensor, "resolution"),
    ),
    WINDOW := Obstacle("window", "outside its window", "a wider window", lambda p: p.closed, _windows),
    TOO_BRIEF := Obstacle(
        "timeline",
        "in reach too briefly",
        "a shorter dwell, a wider off_nadir_deg or a finer step_s",
        lambda passes: passes.too_brief & ~passes.self_timed,
        partial(_of_sensor, "dwell"),
        _reaches,
    ),
    Obstacle(
        "aircraft",
        "too far for the hours or the light",
        "a longer horizon, more endurance or another sensor",
        lambda passes: passes.too_brief & passes.self_timed,
        partial(_of_vehicle, "range or light"),
    ),
    OUTAGE := Obstacle(
        "outage", "lost to an outage", "a shorter outage or another satellite", lambda p: p.down, _outages
    ),
    UNSENT := Obstacle(
        "timeline",
        "cannot be delivered in time",
        _SOONER,
        lambda passes: passes.unsent,
        _deadlines,
        _soonest,
    ),
    MAXLOW := Obstacle(
        "resolution",
        TOO_COARSE.words,
        _SHARPER,
        lambda passes: passes.no_low_left,
        lambda _, rows: Denials(rows, 0 * rows, lambda _: Rule("maxlow")),
        every_plan=False,
    ),
    BUDGET := Obstacle(
        "budget",
        "crowded out",
        "more budget, a lower rmin or another satellite",
        lambda passes: passes.full,
        partial(_of_sensor, "budget"),
        every_plan=False,
    ),
    NO_TIME := _on_timeline(SLEW, "no time to turn", "a faster slew, shorter dwells or another satellite"),
    BATTERY_LOW := _on_timeline(BATTERY, "battery too low", "a fuller battery, or more power from the sun"),
    RECORDER_FULL := _on_timeline(
        RECORDER, "recorder full", "a larger recorder, a faster downlink or another station"
    ),
    LINK_BUSY := _on_timeline(DOWNLINK, "downlink too busy to deliver in time", _SOONER),
    LIMIT := Obstacle(
        "limit",
        "held back by a limit",
        "a higher limit",
        lambda passes: np.count_nonzero(passes.spent >= 0, axis=0) > 0,
        _limits,
        every_plan=False,
    ),
    FLYING_ELSEWHERE := Obstacle(
        "aircraft",
        "left for the aircraft's other looks",
        "another aircraft, more speed or endurance, or a higher weight or never",
        lambda passes: passes.free & passes.self_timed,
        partial(_of_vehicle, "flying time"),
        every_plan=False,
    ),
    LEFT_OUT := Obstacle(
        "left out",
        "left out, though a look fits",
        "the default strategy, a longer run, or a higher weight or never",
        every_plan=False,
    ),
)
MISS_CAUSES = {each.words: each for each in OBSTACLES if each not in (ORBITS, LAST_LOOK)}
LATE_CAUSES = tuple(dict.fromkeys(each.key for each in OBSTACLES))
