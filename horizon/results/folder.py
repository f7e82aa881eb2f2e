"""Writes a run's folder, which holds all that its report needs."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from horizon.explain.causes import Miss
from horizon.io.scenario.writer import scenario_files
from horizon.io.stored.orbits import orbits_to_json
from horizon.io.stored.plans import plan_csv
from horizon.io.stored.state_folder import StateFolder
from horizon.io.stored.strip_tables import STRIPS_CSV, strip_files
from horizon.io.text.writing import Content, csv_columns, json_text, sole_writer, write_files
from horizon.results.contacts import CONTACTS, contact_files, contacts_name, holds_contacts
from horizon.results.delivery import DELIVERY
from horizon.results.maps import GEOJSON, KML, daily_maps, whole_maps
from horizon.results.orders import ORDER_STATUS, status_csv
from horizon.results.route_files import ROUTES, route_files
from horizon.results.solution import Solution

RESULT, PLAN, REPORT, CHANGES = "result.json", "plan.csv", "report.html", "changes.csv"
AS_SOLVED = "as-solved/"
"""A subfolder, so that writing beside the user's own scenario.yaml cannot replace it."""
_LONG_ENTRIES = "missed", "missed_rules", "chance_seen", "prices"


def latest_run(folder: Path) -> Path:
    """Take a state folder for its latest night."""
    nights = StateFolder(folder).nights() if folder.is_dir() and not (folder / RESULT).exists() else []
    return folder / nights[-1] if nights else folder


def run_files(result: Solution, scenario_prefix: str) -> dict[str, Content]:
    """Make the files of a run's folder. A night keeps its scenario beside its plan, with no prefix."""
    scenario = result.scenario
    files = {scenario_prefix + name: text for name, text in scenario_files(scenario).items()}
    files |= whole_maps(scenario, result.plan) | contact_files(scenario, result.plan)
    files |= route_files(scenario, result.plan)
    files["missed.csv"] = _missed_csv(result.missed)
    waits = result.wait_account.by_cell
    files["revisit.csv"] = csv_columns(list(waits), waits.values())
    if result.orders:
        files[ORDER_STATUS] = status_csv(result.orders)
    if result.delivery:
        files[DELIVERY] = result.delivery.as_csv()
    if result.changes:
        files[CHANGES] = result.changes.as_csv(scenario)
    files |= strip_files(scenario, result.plan, night=not scenario_prefix)
    files[PLAN] = plan_csv(scenario, result.plan, night=not scenario_prefix)
    inputs = {
        "scenario": scenario_prefix + "scenario.yaml",
        "origin": scenario.origin,
        "orbits": orbits_to_json(scenario.orbits),
    }
    files[RESULT] = _result_json(result.to_dict() | inputs)
    return files


def _missed_csv(misses: list[Miss]) -> str:
    cells, causes, swaths = zip(*misses, strict=True) if misses else ((), (), ())
    rules, first_rules = [miss.rules for miss in misses], cache(lambda own: "; ".join(own[:10]))
    columns: dict[str, Any] = {
        "cell": cells,
        "cause": causes,
        "full_swaths": np.array(list(map(len, swaths))),
        "first_full_swaths": [" ".join(own[:10]) for own in swaths],
        "rules": np.array(list(map(len, rules))),
        "first_rules": list(map(first_rules, rules)),
    }
    return csv_columns(list(columns), columns.values())


def _result_json(content: dict[str, Any]) -> str:
    """Put the long entries last and each on one line, since indenting them is slow."""
    long = [f',\n "{key}": {json_text(content.pop(key), indent=None).strip()}' for key in _LONG_ENTRIES]
    return json_text(content).removesuffix("\n}\n") + "".join(long) + "\n}\n"


def save_run(result: Solution, folder: Path) -> None:
    with sole_writer(folder):
        # Where no run was before, files of these names are the user's own.
        outdated = (
            [GEOJSON, KML, REPORT, CHANGES, ORDER_STATUS, DELIVERY, STRIPS_CSV, *ROUTES, *daily_maps(folder)]
            if (folder / RESULT).exists()
            else []
        )
        files = run_files(result, AS_SOLVED)
        if CONTACTS in files:
            files[contacts_name(folder)] = files.pop(CONTACTS)
        write_files(folder, files, outdated + [CONTACTS] * holds_contacts(folder))
