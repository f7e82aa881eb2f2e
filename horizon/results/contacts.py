"""The downlink plan: contacts.csv."""

import logging
from collections.abc import Mapping
from pathlib import Path

from horizon.io.text.writing import Content, csv_text
from horizon.model.deliveries import has_downlinks, transfers
from horizon.model.flying import moment
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario

log = logging.getLogger(__name__)

CONTACTS, _ASIDE = "contacts.csv", "planned-contacts.csv"
_HEADER = "satellite", "station", "utc", "utc_end", "gbit", "capacity_gbit"


def contact_files(
    scenario: Scenario, plan: Plan, committed: Mapping[str, float] | None = None
) -> dict[str, Content]:
    """For a night, `committed` has the second up to which each satellite's contacts are."""
    if not has_downlinks(scenario):
        return {}
    rows = (
        (*each[:2], *(moment(scenario, at) for at in each[2:4]), *(round(gbit, 4) for gbit in each[4:]))
        + ((str(each.begin < committed[each.satellite]).lower(),) if committed else ())
        for each in transfers(scenario, plan, committed or {})
    )
    return {CONTACTS: csv_text(_HEADER + ("committed",) * bool(committed), rows)}


def holds_contacts(folder: Path) -> bool:
    """Say whether the folder has a contacts.csv that a run wrote."""
    return (path := folder / CONTACTS).is_file() and ",".join(_HEADER).encode() in path.read_bytes()[:100]


def contacts_name(folder: Path) -> str:
    """Choose the file's name in a folder, where a contacts.csv may be the user's own bookings."""
    if not (path := folder / CONTACTS).exists() or holds_contacts(folder):
        return CONTACTS
    log.warning("%s: is not a run's, so it is kept; the plan's contacts are in %s", path, _ASIDE)
    return _ASIDE
