"""Finds what a night starts from, and refuses to start from less than there should be."""

import logging
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from horizon.io.stored.state_folder import LATEST, StateFolder, read_state
from horizon.model.errors import InputError
from horizon.nights.state.ledger import Ledger
from horizon.nights.state.record import Record
from horizon.nights.state.reports import Reports

log = logging.getLogger(__name__)


class Inheritance(NamedTuple):
    ledger: Ledger
    """As the night before handed it on."""
    reports: Reports
    replaced: Record | None
    """The night's own record, if it has been planned before."""
    published: Ledger | None = None
    """What the date's last plan booked, even if --force has set that aside."""


def inherit(folder: StateFolder, night: date, force: bool) -> Inheritance:
    name, nights = night.isoformat(), folder.nights()
    if (later := [other for other in nights if other > name]) and not force:
        raise InputError(
            f"{folder.root}: {len(later)} later night(s), up to {later[-1]}, build on {name}; "
            "use --force to plan it anyway and set them aside"
        )
    _require_latest(folder, force)
    own = _readable(folder, name) if name in nights else None
    following = next(filter(None, (_readable(folder, other) for other in later)), None)
    ledger, reports = _left_before(folder, night, own or following)
    for other in [name] * (name in nights) + later:
        if record := own if other == name else _readable(folder, other):
            reports |= record.reports.shifted(ledger.hour_of(record.booked.origin))
        else:
            log.warning("%s: is damaged; give again any reports that only it held", folder.root / other)
    if ledger.night and (skipped := (night - date.fromisoformat(ledger.night)).days - 1):
        message = "%d night(s) were skipped since %s; its uncommitted tail is not taken as flown"
        log.warning(message, skipped, ledger.night)
    found = Inheritance(ledger, reports, own)
    last = found.replaced or (None if name in nights else _set_aside(folder, name))
    return found._replace(published=last.booked if last and last.booked.origin == ledger.origin else None)


def _set_aside(folder: StateFolder, night: str) -> Record | None:
    with suppress(InputError):
        if path := folder.set_aside(night):
            return Record.from_json(read_state(path, ""))
    return None


def _require_latest(folder: StateFolder, force: bool) -> None:
    latest, newest = folder.latest().night, max(folder.nights(), default="")
    if latest <= newest:
        return
    missing = f"{folder.root}: the latest night, {latest}, is missing"
    if not newest:
        raise InputError(
            f"{missing}, so every cell's history would be reset; restore that folder, "
            f"or delete {folder.root / LATEST} to start from nothing"
        )
    if not force:
        raise InputError(
            f"{missing}, so the state would be reset to {newest}; restore that folder, "
            "or use --force to go on without it"
        )
    log.warning("%s; going on from %s", missing, newest)


def _left_before(folder: StateFolder, night: date, witness: Record | None) -> tuple[Ledger, Reports]:
    """What the night before handed on. `witness` is the first record of this night or a later one."""
    name, nights = night.isoformat(), folder.nights()
    previous = max((other for other in nights if other < name), default="")
    if witness and witness.inherited.night < name:
        if not witness.inherited.night:
            return Ledger(night), Reports()
        # Where it holds no tail, the folder of the night before may know more.
        if witness.inherited.tail or previous < witness.inherited.night or not _readable(folder, previous):
            return witness.inherited, Reports()
    if nights and previous != (night - timedelta(days=1)).isoformat():
        _require_predecessor(folder, name, previous, witness)
    if not previous:
        return Ledger(night), Reports()
    record = Record.from_json(folder.read(previous))
    return record.handed_on(), record.reports.since(record.retention.oldest)


def _require_predecessor(folder: StateFolder, name: str, previous: str, witness: Record | None) -> None:
    """Refuse if some night is known to have come between the folder `previous` and the night `name`."""
    latest = folder.latest()
    known = {latest.previous} if latest.night in folder.nights() else set()
    if witness:
        known |= {witness.booked.origin.isoformat(), *(look.night for look in witness.inherited.looks)}
    needed = max((other for other in known if other < name), default="")
    is_first = witness is not None or latest.first >= name
    if needed > previous or not (previous or is_first):
        raise InputError(
            f"{folder.root}: {name} builds on {needed or 'an earlier night'}, which is missing, so the "
            "state would be reset; restore the folder of that night, or use a new state folder"
        )


def _readable(folder: StateFolder, night: str) -> Record | None:
    """Planning a night again is how its damaged state is repaired."""
    try:
        return Record.from_json(folder.read(night))
    except InputError:
        return None
