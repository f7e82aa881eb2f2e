"""`horizon check` lists what was given and not used."""

import json

SCENARIO = """
sensors: {eo: {cost: {1: 0.5}}}
penalties: {high: {hours: [0, 6], values: [0, 1]}}
cells: [{cell: a, penalty: high, wieght: 3, owner: navy}]
swaths: [{swath: s, time: 1, sensor: eo}]
access: [{swath: s, cell: a}]
"""


def test_check_lists_all_that_is_unused_and_warns_only_of_what_may_matter(cli_here, tmp_path):
    (tmp_path / "scenario.yaml").write_text(SCENARIO)
    done = cli_here("check", tmp_path)
    listed = done.stdout.partition("not used\n")[2]
    assert "'wieght'" in listed and "'owner'" in listed
    assert "'wieght'" in done.stderr and "owner" not in done.stderr
    notes = json.loads(cli_here("check", tmp_path, "--json").stdout)["unused"]
    assert [(note["where"].endswith("key cells"), note["matters"]) for note in notes] == [
        (True, True),
        (True, False),
    ]
