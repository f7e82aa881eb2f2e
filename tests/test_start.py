"""The launcher's pins, against another parser of requirements."""

import configparser

import pytest
from packaging.requirements import Requirement

import start
from tests.helpers import ROOT

SETUP = (ROOT / "setup.cfg").read_text(encoding="utf-8")


def test_every_runtime_dependency_has_a_floor_and_is_pinned_to_it():
    config = configparser.ConfigParser()
    config.read_string(SETUP)
    extras = [
        lines
        for name, lines in config["options.extras_require"].items()
        if name not in ("test", "benchmarks")
    ]
    lines = "\n".join([config["options"]["install_requires"], *extras]).splitlines()
    floors = {
        each.name: (
            each.extras,
            *(f"=={bound.version}" for bound in each.specifier if bound.operator == ">="),
        )
        for each in map(Requirement, filter(None, lines))
    }
    pins = map(Requirement, start.oldest_pins(SETUP))
    assert {pin.name: (pin.extras, str(pin.specifier)) for pin in pins} == floors
    assert {"typer", "dask", "highsbox"} <= floors.keys()


def test_pins_follow_the_file():
    def with_first(requirement):
        return start.oldest_pins(
            SETUP.replace("install_requires =", f"install_requires =\n    {requirement}")
        )

    assert with_first("new[x]<9,>=1.2; os_name == 'nt'")[0] == "new[x]==1.2; os_name == 'nt'"
    with pytest.raises(SystemExit, match="new<9 has no floor"):
        with_first("new<9")
