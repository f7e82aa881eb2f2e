"""Settles a run's options from the scenario's defaults and what the caller gives."""

from collections.abc import Mapping
from typing import Any

from horizon.io.scenario.spec import SolveSpec, Text
from horizon.io.scenario.validation import validated
from horizon.io.text.faults import Faults
from horizon.problem.errors import InputError
from horizon.problem.options import Options


class _GivenOptions(SolveSpec):
    """A scenario file names no scheduler: where its data is sent is for whoever runs it to say."""

    scheduler: Text | None = None


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that have a value, validated."""
    return validated(_GivenOptions, given, lambda key: f"option {key}", Faults()).model_dump(
        exclude_none=True
    )


def settle_options(*layers: Mapping[str, Any]) -> Options:
    """Each layer overrides those before it."""
    merged: dict[str, Any] = {}
    for layer in map(checked, layers):
        # An overlap that was chosen for another window need not fit this one.
        if (
            merged.get("window")
            and merged.get("overlap", 0) >= layer.get("window", merged["window"]) != merged["window"]
        ):
            del merged["overlap"]
        merged |= layer
    options = Options(**merged)
    if options.window is not None and options.overlap is not None and options.overlap >= options.window:
        raise InputError(
            f"option overlap: {options.overlap} must be less than the window of {options.window}"
        )
    return options
