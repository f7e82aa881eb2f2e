"""Reads which planned looks really happened."""

from pathlib import Path

from horizon.io.stored.plans import LOOKS
from horizon.io.tables.reading import read_table
from horizon.io.text.faults import Faults
from horizon.nights.ledger import REPORTABLE_DAYS, Booking, Ledger
from horizon.problem.errors import quoted


def read_verdicts(
    ledger: Ledger, collected: Path | None, failed: Path | None, latest: str
) -> dict[Booking, bool]:
    """Whether each look that the files speak of was flown.

    A list of collected looks is complete for the nights that it mentions, or for `latest` if it is empty.
    """
    verdicts: dict[Booking, bool] = {}
    if collected:
        listed = _listed(ledger, collected)
        nights = {look.night for look in listed} or {latest}
        verdicts = {look: False for look in ledger.looks if look.night in nights} | dict.fromkeys(
            listed, True
        )
    return verdicts | dict.fromkeys(_listed(ledger, failed) if failed else (), False)


def _listed(ledger: Ledger, path: Path) -> list[Booking]:
    faults = Faults()
    table = read_table(path, LOOKS, faults)
    planned = {(look.swath, look.cell): look for look in ledger.looks + ledger.tail}
    pairs = list(zip(table.texts("swath"), table.texts("cell"), strict=True))
    for row, (swath, cell) in enumerate(pairs):
        if (swath, cell) not in planned:
            look = f"a look by {quoted(swath)} at {quoted(cell)}"
            faults.add(table.where(row), f"no night of the last {REPORTABLE_DAYS} days planned {look}")
    faults.raise_any()
    return [planned[pair] for pair in pairs]
