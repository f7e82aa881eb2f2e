"""Each order's limits against plan.csv, in solves, replans and nights, as orders and the forecast change."""

import random
from datetime import datetime, timedelta

import pytest
import yaml

import horizon
from tests.helpers import read_csv
from tests.orders.samples import START, fleet, scattered

CHOICES = {
    "min_off_nadir_deg": (10, 18),
    "max_off_nadir_deg": (25, 35),
    "min_incidence_deg": (12, 20),
    "max_incidence_deg": (30, 42),
    "min_sun_deg": (20, 60),
    "side": ("left", "right"),
    "passes": ("ascending", "descending"),
    "satellites": ("eye-1", "eye-2;eye-3"),
    "max_cloud": (20, 50),
    "from": (5, 11.3),
    "until": (23, 35.2),
    "every_hours": (12,),
    "delay_cost": (5,),
}


class Desk:
    """Writes a scenario's files, and draws some of its orders and all of its forecast anew each time."""

    def __init__(self, folder, seed, agile):
        self.path, self.rng, self.agile = folder / "scenario.yaml", random.Random(seed), agile
        self.plain = scattered(seed, 24)
        self.orders = {each["order"]: self.drawn(each) for each in self.plain}

    def drawn(self, order):
        limits = {key: self.rng.choice(values) for key, values in CHOICES.items() if self.rng.random() < 0.2}
        return order | limits | {"status": "cancelled" if self.rng.random() < 0.1 else "accepted"}

    def changed(self):
        self.orders |= {each["order"]: self.drawn(each) for each in self.rng.sample(self.plain, 6)}
        self.cover = {each["order"]: self.rng.choice([0, 20, 40, 70]) for each in self.plain}
        sky = [
            {"lat": each["lat"], "lon": each["lon"], "cloud_cover": self.cover[each["order"]]}
            for each in self.plain
        ]
        data = fleet(list(self.orders.values()), self.agile, hours=36, clouds=sky, nightly={"cycle_days": 2})
        self.path.write_text(yaml.safe_dump(data))
        return self.path

    def check(self, folder, since=0):
        """Looks before hour `since` were flown under the earlier orders."""
        rows = [row for row in read_csv(folder / "plan.csv") if hour_of(row["utc"]) >= since]
        assert rows and {row["order"] for row in read_csv(folder / "order_status.csv")} == self.orders.keys()
        for row in rows:
            order = self.orders[row["order"]]
            assert order["status"] == "accepted" and self.cover[row["order"]] <= order.get("max_cloud", 100)
            assert (
                order.get("from", 0)
                <= hour_of(row["utc"])
                <= hour_of(row.get("utc_end", row["utc"]))
                <= order.get("until", 99)
            )
            for angle in ("off_nadir_deg", "incidence_deg", "sun_deg"):
                assert (
                    order.get(f"min_{angle}", -90) - 0.05
                    <= float(row[angle])
                    <= order.get(f"max_{angle}", 90) + 0.05
                )
            assert row["side"] == order.get("side", row["side"])
            assert row["satellite"] in order.get("satellites", row["satellite"])
            # These orbits go south by day.
            way = "descending" if float(row["sun_deg"]) > 0 else "ascending"
            assert way == order.get("passes", way)


def hour_of(utc):
    return (datetime.fromisoformat(utc) - datetime.fromisoformat(START)) / timedelta(hours=1)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "agile"), [(0, True), (1, False)])
def test_no_look_breaks_its_orders_limits(solve, shared_workers, tmp_path, seed, agile):
    desk, quick = Desk(tmp_path, seed, agile), {"gap": 0.5, "time_limit": 1, "jobs": 1}
    solve(desk.changed(), out=tmp_path / "first", **quick)
    desk.check(tmp_path / "first")
    solve(desk.changed(), start_plan=tmp_path / "first" / "plan.csv", out=tmp_path / "again", **quick)
    desk.check(tmp_path / "again")
    for day, since in (("2026-06-01", None), ("2026-06-01", "2026-06-01T11:15:00Z"), ("2026-06-02", None)):
        horizon.nightly(desk.changed(), tmp_path / "state", day, replan_from=since, **quick)
        desk.check(tmp_path / "state" / day, hour_of(since) if since else 0)
