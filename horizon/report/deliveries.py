"""What the report says of the ground."""

from horizon.report.listings import Listing
from horizon.results.delivery import DeliveryAccount, Latency, gbit_text
from horizon.results.phrases import hours_text, number

_MOST_ROWS = 20


def sentences(account: DeliveryAccount | None) -> list[str]:
    if account is None:
        return []
    every, (_, sent) = account.rows[0], account.facts()[0]
    said = [f"Sent: {sent}."] + [f"From look to ground: {every.hours_words}."] * (
        every.mean_hours is not None
    )
    return said + [f"Idle: {text}." for text in account.idle_words()]


def listings(account: DeliveryAccount | None) -> list[Listing]:
    if account is None:
        return []
    stations = [
        {
            "station": use.station,
            "contacts": number(use.contacts),
            "receives": gbit_text(use.gbit),
            "could receive": gbit_text(use.capacity_gbit),
            **_waits(row),
            "idle": use.idle.format("it"),
        }
        for use, row in zip(account.stations, account.rows[1:], strict=False)
    ]
    caption = "From a look's end until its last bit is received. contacts.csv lists each contact."
    found = [Listing.of("By station", caption, stations)]
    for kind in ("region", "order"):
        if rows := [{kind: row.name, **_waits(row)} for row in account.by(kind)[:_MOST_ROWS]]:
            found.append(Listing.of(f"By {kind}", "The slowest come first. delivery.csv has all.", rows))
    return found


def _waits(row: Latency) -> dict[str, str]:
    hours = {"mean": row.mean_hours, "95% within": row.p95_hours, "worst": row.worst_hours}
    counts = {"looks": number(row.looks), "still on board": number(row.on_board) * bool(row.on_board)}
    return counts | {name: "" if value is None else hours_text(value) for name, value in hours.items()}
