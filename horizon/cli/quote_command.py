"""`horizon quote`."""

from pathlib import Path
from typing import Annotated

import typer


def quote(
    folder: Annotated[
        Path, typer.Argument(metavar="RUN_DIR", help="The folder of a run or a night, or a state folder.")
    ],
    orders: Annotated[Path, typer.Argument(metavar="ORDERS", help="New orders: a table, a map or STAPI.")],
    cell_km: Annotated[float | None, typer.Option(metavar="KM", help="The width of a shape's cells.")] = None,
    scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The scenario that was solved, if it has moved.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every opportunity, as JSON.")] = False,
) -> None:
    """List new orders' opportunities, and what the best would displace and cost. The plan is not changed."""
    from horizon.io.text.writing import json_text
    from horizon.studies import quoting

    found = quoting.quote(folder, {"file": orders, "cell_km": cell_km}, scenario)
    print(json_text(found.to_dict()) if as_json else found.summary() + "\n", end="")
