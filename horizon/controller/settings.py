"""Settles a run's options from the scenario's defaults and what the caller gives."""

from collections.abc import Mapping
from typing import Any

from horizon.controller.strategy import is_packaged, name_of
from horizon.io.scenario.spec import SolveSpec, Text
from horizon.io.scenario.validation import validated
from horizon.io.text.faults import Faults
from horizon.model.errors import InputError, quoted
from horizon.model.options import Options

STRATEGY_OPTIONS = ("start_strategy", "strategy")
"""In the order in which they run."""


class _GivenOptions(SolveSpec):
    """A scenario file names no scheduler: where its data is sent is for whoever runs it to say."""

    scheduler: Text | None = None


def _checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """Validate options, and keep those that have a value."""
    return validated(_GivenOptions, given, lambda key: f"option {key}", Faults()).model_dump(
        exclude_none=True
    )


def settle_options(*layers: Mapping[str, Any]) -> Options:
    """Merge layers of options, each of which overrides those before it."""
    merged: dict[str, Any] = {}
    for layer in map(_checked, layers):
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


def runner_options(*layers: Mapping[str, Any]) -> Options:
    """Settle only the options that say where tasks run, which are needed before a scenario is flown."""
    names = "jobs", "memory_limit", "scheduler", "time_limit"
    return settle_options(*({name: layer[name] for name in names if name in layer} for layer in layers))


def options_for_run(given: Mapping[str, Any], *defaults: Mapping[str, Any]) -> Options:
    """Settle a run's options. Only the caller may name `module:Class`, since importing that runs its code."""
    named = {key: name_of(given[key]) for key in STRATEGY_OPTIONS if given.get(key) is not None}
    options = settle_options(*defaults, {**given, **named})
    for key in STRATEGY_OPTIONS:
        if key not in named and (name := getattr(options, key)) and not is_packaged(name):
            raise InputError(
                f"the scenario or checkpoint names the strategy {quoted(name)}, but a file may not import "
                f"code; if you trust it, give it with --{key.replace('_', '-')}"
            )
    return options
