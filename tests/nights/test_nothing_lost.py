"""Seeded chains of nights with fresh epochs, renames, replans, locks and failed looks.

The committed rows of every plan.csv are held against one long scenario on the first night's elements.
"""

import math
import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import horizon
from tests.helpers import read_csv
from tests.nights.standing import at
from tests.nights.test_onboard import Eager
from tests.nights.test_worldwide import COST, PERIOD_HOURS, seconds, stretch

DAYS, DRIFT_S, MOST = 3, 40, 100
EARTH_DEG_S = 360 / 86164.0905


class Operator:
    """Flies two satellites over cells all round the world, so that every pass lasts an orbit."""

    def __init__(self, standing, seed, kind):
        self.standing, self.rng, self.kind = standing, (rng := random.Random(seed)), kind
        self.names, self.first_names = {"a": "a", "b": "b"}, {"a": "a", "b": "b"}
        # The middle of a pass of `a` is within seconds of the first midnight, so drift moves it across.
        self.phase = {"a": 0.5 - 24 / PERIOD_HOURS + rng.uniform(-0.004, 0.004), "b": rng.random()}
        self.cells = [
            {
                "cell": f"c{n}",
                "lat": math.degrees(math.asin(rng.uniform(-1, 1))),
                "lon": rng.uniform(-180, 180),
            }
            | {"penalty": "steady", "min_looks": 0}
            | (stretch(rng, 30) if n % 4 == 0 and kind == "scarce" else {})
            for n in range(40 if kind == "agile" else 150)
        ]
        self.outages = [{"satellite": "b", **stretch(rng, 2)} for _ in range(4 * (kind == "scarce"))]
        self.locks, self.cuts, self.failed = [], [], set()

    def data(self, names, epoch=0.0, drift_s=0):
        """Fresh elements put every access `drift_s` later, on the same ground track."""
        satellites = []
        for own, tilt in (("a", 97), ("b", 55)):
            turns = self.phase[own] + (epoch - drift_s / 3600) / PERIOD_HOURS
            orbit = {"altitude_km": 600, "inclination_deg": tilt, "anomaly_deg": 360 * (turns % 1)}
            orbit |= {"raan_deg": tilt + EARTH_DEG_S * drift_s, "epoch": at(epoch), "j2": False}
            slew = {"slew": {"rate_deg_s": 2}} if self.kind == "agile" else {}
            satellites.append({"name": names[own], "sensors": ["sar"], "kepler": orbit} | slew)
        sensors = {
            "plenty": {"cost": {1: 0.001}, "width_km": 3000},
            "scarce": {"cost": {1: 0.15}, "width_km": 3000},
            "agile": {"dwell_s": 15, "off_nadir_deg": [0, 50]},
        }
        return {
            "start": at(0),
            "hours": 30,
            "sensors": {"sar": sensors[self.kind]},
            "penalties": {"steady": {"hours": [0, 99], "values": [0, 1]}},
            "cells": self.cells,
            "satellites": satellites,
            "outages": self.outages,
            "limits": None if self.kind == "plenty" else [{"hours": 36, "most": MOST, "satellites": ["a"]}],
            "locked": self.locks or None,
        }

    def plan(self, day, cut=None):
        rng, failed = self.rng, []
        if (day or cut) and rng.random() < 0.5:
            own = rng.choice("ab")
            self.names[own] += "x"
            self.first_names[self.names[own]] = own
        if day and not cut:
            failed = rng.sample(self.committed(day - 1), 3)
            self.failed |= {(row["cell"], row["utc"]) for row in failed}
        data = self.data(self.names, 24 * day - rng.uniform(1, 9), rng.randint(-DRIFT_S, DRIFT_S))
        self.standing.write(data)
        path = self.standing.state.parent / "failed.csv"
        path.write_text("swath,cell\n" + "".join(f"{row['swath']},{row['cell']}\n" for row in failed))
        strategy = Eager() if self.kind == "agile" else "greedy"
        return self.standing.night(day, strategy, failed=path, replan_from=cut and at(cut / 3600))

    def rows(self, day):
        return read_csv(self.standing.folder(day) / "plan.csv")

    def committed(self, day):
        return [row for row in self.rows(day) if row["committed"] == "true"]

    def promise(self, day):
        """Lock the tail's first looks, which are those about midnight, and some others."""
        tail = sorted((row for row in self.rows(day) if row["committed"] == "false"), key=lambda r: r["utc"])
        tail = [row for row in tail if self.has_room(row)]
        keys = ["swath", "cell", "resolution"] + ["utc"] * (self.kind == "agile")
        chosen = tail[:3] + self.rng.sample(tail[3:], 2)
        self.locks += [{key: row[key] for key in keys} for row in chosen]
        return chosen

    def has_room(self, row):
        """A lock that drift could move into an outage, or out of its window, would rightly be refused."""
        stretches = [*self.outages, *(cell for cell in self.cells if cell["cell"] == row["cell"])]
        edges = [seconds(each[key]) for each in stretches for key in ("from", "until") if key in each]
        return all(abs(seconds(row["utc"]) - edge) > 2 * DRIFT_S for edge in edges)

    def run(self):
        promised = []
        for day in range(DAYS):
            self.plan(day)
            if self.rng.random() < 0.6:
                cut, before = 86400 * day + self.rng.randrange(7 * 3600, 86400), self.committed(day)
                self.cuts.append(cut)
                self.plan(day, cut)
                past = {(row["cell"], row["utc"]) for row in before if seconds(row["utc"]) < cut}
                assert past <= {(row["cell"], row["utc"]) for row in self.committed(day)}
            promised += self.promise(day) if day < DAYS - 1 else []
        return [row | {"day": day} for day in range(DAYS) for row in self.committed(day)], promised


def accesses_of(rows, whole, first_names):
    """Find each row's access in the long scenario, by its satellite, cell and time."""
    access, times = whole.access, 3600 * whole.access_times()
    owner, found = np.array(whole.swaths.satellite)[access.swath], []
    for row in rows:
        own = (access.cell == whole.cells.position[row["cell"]]) & (owner == first_names[row["satellite"]])
        apart = np.where(own, abs(times - seconds(row["utc"])), np.inf)
        found.append(int(apart.argmin()) if apart.min() < 300 else None)
    return found


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "seed"), [("plenty", 0), ("plenty", 1), ("scarce", 2), ("agile", 3)])
def test_a_chain_offers_each_access_once_and_keeps_every_lock_and_rule(standing, kind, seed):
    operator = Operator(standing, seed, kind)
    rows, promised = operator.run()
    whole = horizon.from_dict(operator.data({"a": "a", "b": "b"}) | {"hours": 24 * DAYS + 3, "locked": None})
    found, times = accesses_of(rows, whole, operator.first_names), 3600 * whole.access_times()
    taken = Counter(each for each in found if each is not None)
    assert max(taken.values()) == 1 and set(accesses_of(promised, whole, operator.first_names)) <= set(taken)
    assert all(seconds(row["utc"]) < 3600 for row, each in zip(rows, found, strict=True) if each is None)
    if kind == "plenty":  # every look that is offered is taken
        due = (times > 3600) & (times < 86400 * DAYS - 3600)
        for cut in operator.cuts:
            due &= abs(times - cut) > 2 * DRIFT_S
        assert due.sum() > 1000 and set(np.flatnonzero(due).tolist()) <= set(taken)
    else:
        assert_rules(operator, rows, whole.access.swath[list(taken)])
    looks = Counter(row["cell"] for row in rows if (row["cell"], row["utc"]) not in operator.failed)
    assert {row["cell"]: int(row["looks"]) for row in read_csv(standing.state / "revisit.csv")}.items() >= {
        cell["cell"]: looks[cell["cell"]]
        for cell in operator.cells
        if "from" not in cell
        and all(3600 < seconds(r["utc"]) < 86400 * DAYS - 600 for r in rows if r["cell"] == cell["cell"])
    }.items()


def assert_rules(operator, rows, swaths):
    cells, used = {cell["cell"]: cell for cell in operator.cells}, Counter()
    for row in rows:
        own, when, cell = operator.first_names[row["satellite"]], seconds(row["utc"]), cells[row["cell"]]
        assert "from" not in cell or seconds(cell["from"]) <= when < seconds(cell["until"])
        assert own == "a" or not any(
            seconds(o["from"]) <= when < seconds(o["until"]) for o in operator.outages
        )
        hour = 24 * row["day"] + float(row["time"])
        used[hour // 36] += own == "a"
    assert max(used.values()) <= MOST
    if operator.kind == "scarce":
        assert max(used.values()) == MOST and np.bincount(swaths).max() * COST["1"] <= 1
    for own in "ab" if operator.kind == "agile" else ():
        flown = sorted(
            (r for r in rows if operator.first_names[r["satellite"]] == own), key=lambda r: r["utc"]
        )
        for last, row in pairwise(flown):
            assert seconds(row["utc"]) - seconds(last["utc_end"]) >= float(row["slew_s"]) - 0.01
