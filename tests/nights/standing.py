"""Standing scenarios, and an operator's handles on them."""

import json
import random
from datetime import UTC, date, datetime, timedelta

from typer.testing import CliRunner

import horizon
from horizon.cli.main import app
from horizon.nights.nightly import history
from tests.helpers import simple

FIRST = date(2026, 3, 1)


def standing_data(**changes):
    rng, start = random.Random(4), datetime(2026, 3, 1, tzinfo=UTC)
    cells = [
        {"cell": f"c{i}", "penalty": "steady", "rmin": 1 + 2 * (i % 2), "min_looks": i % 3, "last_look": -i}
        for i in range(12)
    ]
    swaths = [
        {"swath": f"s{i}", "time": (start + timedelta(hours=6 * i)).isoformat(), "sensor": "radar"}
        for i in range(64)
    ]
    access = [[swath["swath"], cell["cell"]] for swath in swaths for cell in cells if rng.random() < 0.4]
    penalties = {"steady": {"hours": [0, 400], "values": [0, 10]}}
    return (
        simple(
            start=start.isoformat(),
            hours=48,
            maxlow=1,
            cells=cells,
            swaths=swaths,
            access=access,
            penalties=penalties,
        )
        | changes
    )


class Standing:
    def __init__(self, folder):
        self.scenario, self.state = folder / "scenario.yaml", folder / "state"
        self.edit()

    def edit(self, **changes):
        self.write(standing_data(**changes))

    def write(self, data):
        self.scenario.write_text(json.dumps(data))

    def night(self, day, strategy="greedy", **options):
        date = FIRST + timedelta(day)
        return horizon.nightly(self.scenario, self.state, date, strategy=strategy, jobs=1, **options)

    def folder(self, day):
        return self.state / str(FIRST + timedelta(day))

    def run(self, day, *flags):
        """The command, in this process."""
        return CliRunner().invoke(app, [*map(str, self.command(day, "--jobs", 1, *flags))])

    def command(self, day, *flags):
        return "nightly", self.scenario, "--state", self.state, "--date", FIRST + timedelta(day), *flags

    def report(self, looks):
        (self.state.parent / "looks.csv").write_text(
            "swath,cell\n" + "".join(f"{look.swath},{look.cell}\n" for look in looks)
        )
        return self.state.parent / "looks.csv"

    def dates(self):
        return [row["date"][-2:] for row in history(self.state)]


def committed(result, hours=24):
    return list(result.plan.where(result.scenario.swaths.time[result.plan.swath] < hours))


def assert_state(result, day, flown, cycle=7):
    """The state that a night was solved with, against the definition."""
    cells = result.scenario.cells
    for cell in standing_data()["cells"]:
        if cell["cell"] in cells.position:
            own = [(6 * int(look.swath[1:]), look.resolution) for look in flown if look.cell == cell["cell"]]
            recent = [level for hour, level in own if hour >= 24 * (day - day % cycle)]
            row = cells.position[cell["cell"]]
            assert cells.last_look[row] == max([cell["last_look"], *(hour for hour, _ in own)]) - 24 * day
            assert cells.min_looks[row] == max(cell["min_looks"] - len(recent), 0)
            assert cells.maxlow[row] == 1 - sum(level < cell["rmin"] for level in recent)


def at(hour):
    """The timestamp of an hour after the first night began."""
    return (datetime(2026, 3, 1, tzinfo=UTC) + timedelta(hours=hour)).isoformat()


def one_look_a_pass(cells, hours, reach=lambda hour, cell: True, **changes):
    """One satellite, whose swaths are named by their hours. A cell is a name, or a row of its table."""
    rows = [{"penalty": "urgent"} | ({"cell": cell} if isinstance(cell, str) else cell) for cell in cells]
    return {
        "start": at(0),
        "hours": 48,
        "sensors": {"radar": {"cost": {1: 0.6, 3: 1.0}}},
        "penalties": {
            "urgent": {"hours": [0, 400], "values": [0, 40]},
            "quiet": {"hours": [0, 400], "values": [0, 0.01]},
            "flat": {"hours": [0], "values": [0]},
        },
        "cells": rows,
        "swaths": [
            {"swath": f"h{hour}", "time": at(hour), "sensor": "radar", "satellite": "sat"} for hour in hours
        ],
        "access": [
            {"swath": f"h{hour}", "cell": row["cell"]}
            for hour in hours
            for row in rows
            if reach(hour, row["cell"])
        ],
    } | changes


class Whim:
    """A strategy that needs no solver, and gives another plan for each seed."""

    def solve(self, run):
        scenario, rng, looks = run.scenario, random.Random(run.options.seed), list(run.plan)
        pairs = list(zip(scenario.access.swath.tolist(), scenario.access.cell.tolist(), strict=True))
        looks = [] if scenario.access.locked is None else looks
        for swath, cell in rng.sample(pairs, min(len(pairs), 14)):
            look = scenario.swaths.ids[swath], scenario.cells.ids[cell], rng.choice([1, 3])
            looks += [look] * horizon.score(scenario, [*looks, look]).feasible
        run.offer(horizon.Plan.from_looks(scenario, looks))
