import gc
import json
from dataclasses import replace

import pytest
import yaml
from typer.testing import CliRunner

import horizon
from horizon.cli.main import app
from horizon.model.proof import Proof, Tradeoff
from horizon.studies.fleets.shelf import Shelf
from horizon.studies.trial import TrialOutcome
from tests.agile_samples import agile_data
from tests.helpers import ROOT, SCENARIOS, read_csv, simple
from tests.report.made import HOSTILE, payload, words

pytestmark = pytest.mark.usefixtures("solved_here")

COUNT = "satellites.0.walker.count"
PASSES = {"a": (4, 12), "b": (8,), "c": (10, 16)}


def fleet(names="abc", target=5, cells=("port",), **changes):
    """Each satellite passes over every cell at its own hours, and affords one look each time."""
    swaths = [
        {"swath": f"{name}{hour}", "time": hour, "sensor": "radar", "satellite": name}
        for name in names
        for hour in PASSES[name]
    ]
    return {
        "name": names,
        "sensors": {"radar": {"cost": {1: 1}}},
        "penalties": {"high": {"revisit_hours": target}},
        "cells": [{"cell": cell, "penalty": "high", "region": "Coast"} for cell in cells],
        "swaths": swaths,
        "access": [{"swath": swath["swath"], "cell": cell} for swath in swaths for cell in cells],
    } | changes


def belt(**changes):
    """Satellites evenly spaced along the equator, each of which passes longitude 0 every 2 hours."""
    walker = {"count": 4, "planes": 1, "altitude_km": 1261, "inclination_deg": 0} | changes
    return {
        "start": "2026-03-01T00:00:00Z",
        "hours": 5,
        "sensors": {"radar": {"cost": {1: 1}, "width_km": 1000}},
        "penalties": {"high": {"revisit_hours": 0.8}},
        "satellites": [{"name": "sat", "sensors": ["radar"], "walker": walker}],
        "cells": [{"cell": "port", "penalty": "high", "lat": 0, "lon": 0}],
    }


@pytest.fixture
def written(tmp_path):
    def write(data, name="fleet.yaml"):
        (tmp_path / name).write_text(yaml.safe_dump(data), encoding="utf-8")
        return tmp_path / name

    return write


def column(study, name):
    return [row[name] for row in study.rows]


@pytest.mark.slow
def test_the_command_names_the_smallest_fleet_and_resumes(written, tmp_path, solved_here):
    out = tmp_path / "out"
    command = ["study", str(written(belt())), "--out", str(out), "--vary", f"{COUNT}=4,2,3"]
    done = CliRunner().invoke(app, command)
    said, rows = " ".join(done.stdout.split()), read_csv(out / "study.csv")
    opening = "The smallest fleet tried that meets every target has 3 satellites: walker.count=3."
    assert said.startswith(f"{opening} walker.count=2 cannot meet the targets: even with every look")
    assert f"Wrote to {out}: study.csv" in said
    assert list(rows[0])[:6] == ["run", "penalty", "never_cost", "penalty_gap", "worst_hours", "on_target"]
    assert [(row["run"][-1], row["on_target"]) for row in rows] == [("4", "1"), ("2", "0"), ("3", "1")]
    assert float(rows[1]["worst_hours"]) == pytest.approx(2 / 2, abs=0.01)
    assert horizon.load_result(out / rows[1]["folder"]).penalty == pytest.approx(float(rows[1]["penalty"]))
    assert json.loads((out / "study.json").read_text())["format"] == 2

    first = words(out / "report.html")
    (out / "report.html").unlink()
    assert opening in first == words(horizon.write_report(out))
    assert list(payload(out / "report.html")["charts"]) == ["varied-0", "varied-1"]
    command[-1] += ",5"
    assert CliRunner().invoke(app, command).exit_code == 0 and len(solved_here) == 4


def test_a_renamed_region_is_not_answered_from_a_kept_run(written, tmp_path):
    for region in ("Coast", "Cape"):
        data = fleet("a")
        data["cells"][0]["region"] = region
        assert f"{region} would wait 8 h" in horizon.study(written(data), out=tmp_path / "out").answer[1]


def test_losing_the_satellite_of_the_last_swath_does_not_move_the_end():
    steady = {"high": {"hours": [0, 100], "values": [0, 100]}}
    study = horizon.study(horizon.from_dict(fleet(penalties=steady)), lose_each=True, gap=0)
    waits = [(4, 4, 2, 2, 4), (8, 2, 6), (4, 6, 2, 4), (4, 4, 4, 4)]
    assert column(study, "lost") == ["", "a", "b", "c"] and set(column(study, "hours")) == {16}
    assert column(study, "penalty") == pytest.approx([sum(w * w / 2 for w in own) for own in waits])
    assert column(study, "worst_hours") == [4, 8, 6, 4] and set(column(study, "on_target")) == {None}
    assert study.answer[0] == "Losing a hurts most: the penalty is 86% higher, and at worst Coast waits 8 h."


def test_the_loss_that_leaves_most_cells_late_is_named_if_another_costs_more():
    data = fleet(cells=("port", "bay", "cape"), sensors={"radar": {"cost": {1: 0.1}}}, never=0)
    data["penalties"]["low"] = {"revisit_hours": 11}
    for cell in data["cells"][1:]:
        cell |= {"penalty": "low", "weight": 0.001}
    data["access"] = [
        row for row in data["access"] if (row["cell"] == "port") != row["swath"].startswith("c")
    ]
    first = horizon.study(horizon.from_dict(data), lose_each=True, gap=0).answer[0]
    assert first.startswith("Losing a hurts most: 1 more cell is late")
    assert "That ranks by penalty. Losing c leaves the most late: 2 cells in all." in first


def test_rules_that_name_a_lost_satellite_go_with_it(tmp_path, caplog):
    rules = {
        "outages": [["a", 11, 13], ["c", 9, 11]],
        "locked": [["a4", "port", 1]],
        "limits": [
            {"most": 2, "satellites": ["a"], "used": [{"satellite": "a", "amount": 1}]},
            {"most": 5, "per": "fleet", "used": [{"amount": 3}]},
        ],
    }
    steady = {"high": {"hours": [0, 100], "values": [0, 100]}}
    scenario = horizon.from_dict(fleet(penalties=steady, **rules))
    study = horizon.study(scenario, lose_each=True, gap=0, out=tmp_path)
    looks = [[look.swath for look in entry.result.plan] for entry in study.entries]
    assert looks[0] == looks[3] == ["a4", "b8"] and looks[1][0] == "b8" and "c10" not in looks[1] + looks[2]
    assert "losing a also drops its 1 locked look" in caplog.text
    stored = [horizon.load_result(tmp_path / folder) for folder in column(study, "folder")]
    assert [result.penalty for result in stored] == pytest.approx(column(study, "penalty"))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", ["elements", "walker", "timelines"])
def test_each_form_loses_each_satellite_and_no_other(form, tmp_path):
    if form == "elements":
        data = yaml.safe_load((SCENARIOS / "fleet" / "scenario.yaml").read_text()) | {"hours": 6}
        names = [row["OBJECT_NAME"] for row in read_csv(SCENARIOS / "fleet" / "fleet.csv")[:2]]
        data["satellites"] = [data["satellites"][0] | {"only": names}]
    else:
        data = belt(count=2) if form == "walker" else agile_data(cells=3, satellites=2, revisit=True)
        names = ["sat-1", "sat-2"]
    scenario = horizon.from_dict(data, SCENARIOS / "fleet")
    study = horizon.study(scenario, lose_each=True, strategy="greedy")
    assert column(study, "lost") == ["", *names] and column(study, "satellites") == [2, 1, 1]
    for entry, kept in zip(study.entries[1:], names[::-1], strict=True):
        entry.result.save(tmp_path)
        rest = horizon.load_result(tmp_path).scenario
        swaths = zip(scenario.swaths.ids, scenario.swaths.satellite, strict=True)
        assert list(rest.swaths.ids) == [swath for swath, owner in swaths if owner == kept] != []
        assert list(rest.timelines) == [kept] * (form == "timelines")


def test_scenarios_are_charged_over_the_same_hours(caplog):
    short, long = (horizon.from_dict(fleet(names)) for names in ("b", "ac"))
    assert column(horizon.study(short, long), "worst_hours") == [8, 6]
    assert "charged up to hour 16 so that they compare, which moves the end of b" in caplog.text
    study = horizon.study([horizon.from_dict(fleet("b", hours=11)), long, long])
    assert column(study, "hours") == [11] * 3 and column(study, "run") == ["b", "ac #1", "ac #2"]


def test_targets_are_ruled_out_only_by_the_orbits_or_by_a_bound():
    """Two cells would each need every pass, but a pass affords one look."""
    scenario = horizon.from_dict(fleet(cells=("port", "cape")))
    proven, unproven = horizon.study(scenario, gap=0), horizon.study(scenario, strategy="greedy")
    assert column(proven, "targets") == ["ruled out by a bound"] and "a bound proves" in proven.answer[1]
    assert column(unproven, "targets") == ["not met, not ruled out"] and "cannot" not in unproven.summary()
    assert "add --certify" in unproven.answer[1]


def test_the_penalty_of_cells_without_a_target_rules_out_nothing():
    """The optimum serves the heavy cell, though a plan that served the other would be on target."""
    data = fleet(cells=("port", "cape"))
    data["penalties"]["steady"] = {"hours": [0, 10], "values": [0, 1]}
    data["cells"][1] |= {"penalty": "steady", "weight": 1000}
    (entry,) = horizon.study(horizon.from_dict(data), gap=0).entries
    assert (entry.status, entry.targets) == ("optimal", "not met, not ruled out")


def test_runs_are_ranked_only_as_far_as_their_gaps_allow():
    study = horizon.study(horizon.from_dict(fleet(target=3)), lose_each=True, gap=0)
    assert study.answer[0].startswith("Losing a hurts most:")

    def loosely(entry):
        proof = Proof(0, (Tradeoff(1, 0, entry.result.penalty / 100),))
        return entry.ended(TrialOutcome(replace(entry.result, proof=proof)), Shelf())

    loose = horizon.Study("", tuple(map(loosely, study.entries)))
    assert "hurts most" not in loose.summary()
    assert "too close to losing b, c or nothing for the gaps to rank them" in loose.answer[0]
    apart = [replace(entry, lost="", run=entry.lost) for entry in study.entries[1:3]]
    assert "too close" not in " ".join(horizon.Study("", tuple(apart)).answer)
    assert "b and a are too close" in " ".join(horizon.Study("", tuple(map(loosely, apart))).answer)


def test_a_fleet_with_a_satellite_to_spare_and_losses_that_tie(written):
    data = fleet(target=8, hours=16)
    assert horizon.study(written(data), lose_each=True).answer[0] == (
        "Every target is still met after losing any one satellite. Losing a leaves the least room: "
        "even with every look, Coast would wait 8 h against a target of 8 h."
    )
    data = fleet("ab", hours=12)
    del data["swaths"][1], data["access"][1]  # which leaves passes at hours 4 and 8
    assert (
        horizon.study(written(data), lose_each=True).answer[0].startswith("Losing a or b hurts most, equally")
    )


def test_where_a_cell_is_never_seen_the_mean_wait_tells_the_runs_apart(tmp_path):
    data = fleet(penalties={"high": {"hours": [0, 100], "values": [0, 100]}})
    data["cells"].append({"cell": "island", "penalty": "high"})
    answer = horizon.study(horizon.from_dict(data), lose_each=True, gap=0, out=tmp_path).answer
    assert answer[0].endswith("the mean wait goes from 5.3 h to 8 h.")  # 32 hours in 6 waits, and then in 4
    assert "Mean wait after each loss" in words(tmp_path / "report.html")


@pytest.mark.slow
def test_each_target_gets_its_own_smallest_fleet_and_a_spare_is_found(written):
    path, counts = written(belt()), f"{COUNT}=1,3"
    answer = horizon.study(path, vary=[counts, "penalties.high.revisit_hours=0.8,3"]).answer
    assert answer[0].startswith(
        "With high.revisit_hours=0.8, the smallest fleet tried that meets every target has 3"
    )
    assert answer[1].startswith(
        "With high.revisit_hours=3, the smallest fleet tried that meets every target has 1"
    )
    answer = horizon.study(path, vary=[counts, "penalties.high.revisit_hours=3"], lose_each=True).answer
    assert "with no look" not in answer[-1]
    assert "with no look" in horizon.study(path, vary="penalties.high.revisit_hours=6").answer[-1]
    assert answer[1].endswith("to meet every target after any one loss is walker.count=3.")


def test_a_target_that_expand_wrote_with_its_points_can_be_varied(written, tmp_path):
    CliRunner().invoke(app, ["expand", str(written(fleet("ab"))), "--out", str(tmp_path / "table")])
    assert "values" in (tmp_path / "table" / "scenario.yaml").read_text()
    study = horizon.study(tmp_path / "table", vary="penalties.high.revisit_hours=3,4")
    assert column(study, "targets") == ["ruled out by orbits", "met"]
    assert "different scales" in study.answer[-1]


def test_keys_may_be_absent_linked_dotted_or_shared_by_an_alias(written):
    data = belt()
    data["sensors"]["x.band"] = data["sensors"]["radar"]
    path = written(data)
    assert "*id" in path.read_text()
    vary = {
        f"{COUNT},planes": [1, 2],
        "sensors.x.band.cost.1": 0.5,
        "cells.0.weight": "3",
        "solve.seed": [1, 2],
    }
    study = horizon.study(path, vary=vary, strategy="greedy")
    results = [entry.result for entry in study.entries]
    assert [(len(r.scenario.orbits), r.options.seed) for r in results] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    last = results[-1].scenario
    assert [each.orbit.raan_deg for each in last.orbits] == [0, 180] and last.cells.weight[0] == 3
    assert (last.sensors["radar"].cost, last.sensors["x.band"].cost) == ({1: 1}, {1: 0.5})


def test_combinations_that_are_no_walker_pattern_are_skipped_and_named(written, tmp_path):
    vary = [f"{COUNT}=2,3", "satellites.0.walker.planes=2,3", "satellites.0.walker.phasing=0,2"]
    study = horizon.study(written(belt()), vary=vary, strategy="greedy", out=tmp_path / "out")
    ran = [tuple(entry.settings.values()) for entry in study.entries]
    assert ran == [(2, 2, 0), (3, 3, 0), (3, 3, 2)]
    assert "phasing=2 is skipped as no Walker pattern: `phasing` is 2" in study.answer[-1]
    assert study.answer[-1].endswith("So is 1 more combination.")
    assert study.answer[-1] in words(horizon.write_report(tmp_path / "out"))


def test_a_pass_that_is_under_way_at_the_common_end_keeps_its_earlier_looks(written):
    """Longitude 0 is passed at the start, and again after 2 hours."""
    data = belt(count=1, raan_deg=150) | {"hours": 2.2}
    data["penalties"]["high"]["revisit_hours"] = 2.1
    data["cells"] += [
        {"cell": f"c{lon}", "penalty": "any", "lat": 0, "lon": lon} for lon in range(20, 170, 20)
    ]
    data["penalties"]["any"], data["sensors"]["radar"]["cost"] = {"hours": [0], "values": [0]}, {1: 0.01}
    short, long = written(data), written(data | {"hours": 5}, "long.yaml")
    study = horizon.study(short, long, horizon.load(long))
    assert column(study, "targets") == ["met"] * 3
    assert column(study, "reachable_worst_hours") == pytest.approx(
        [study.rows[0]["reachable_worst_hours"]] * 3
    )


@pytest.mark.slow
def test_a_fleet_that_meets_its_targets_is_tested_over_a_month(written, tmp_path):
    """By day only, a belt serves the port in the morning but leaves it for 12 hours each night."""
    data = belt() | {"start": "2026-03-01T08:00:00Z"}
    vary = "sensors.radar.min_sun_deg=null,0"
    study = horizon.study(written(data), vary=vary, lose_each=True, strategy="greedy", out=tmp_path / "out")
    whole = [row for row in study.rows if not row["lost"]]
    assert [(row["targets"], row["month_late"]) for row in whole] == [("met", 0), ("met", 1)]
    assert whole[0]["month_worst_hours"] == pytest.approx(2 / 4, abs=0.01)
    assert 12 < whole[1]["month_worst_hours"] < 13
    assert "Over 30 days, radar.min_sun_deg=0 cannot meet the targets" in study.answer[1]
    assert "orbits of radar.min_sun_deg=null still pass often enough" in study.answer[1]
    page = words(horizon.write_report(tmp_path / "out"))
    assert study.answer[1] in page and "ruled out, 1" in page and "ruled out, 1" in study.summary()


def test_a_month_is_tested_after_each_loss_or_said_not_to_be(written):
    data = belt() | {"penalties": {"high": {"revisit_hours": 1.5}}}
    study = horizon.study(written(data), lose_each=True, strategy="greedy")
    assert column(study, "month_worst_hours") == pytest.approx([0.5, 1, 1, 1, 1], abs=0.01)
    assert "not tested over 30 days" in horizon.study(horizon.from_dict(data), strategy="greedy").answer[-1]


@pytest.mark.slow
def test_a_study_holds_no_result_until_it_is_asked_for():
    def results():
        gc.collect()
        return sum(type(each) is horizon.Result for each in gc.get_objects())

    before = results()
    study = horizon.study(horizon.from_dict(fleet()), lose_each=True, strategy="greedy")
    assert study.summary() and results() <= before
    assert [entry.result.penalty for entry in study.entries] == column(study, "penalty")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"vary": "satellites.0.walker.cuont=1,2"}, "cuont: unknown key; did you mean 'count'"),
        ({"vary": "walker.count=1,2"}, f"did you mean '{COUNT}'"),
        ({"vary": "satellites.1.walker.count=1"}, "'satellites' is a list of 1"),
        ({"vary": "penalties.hihg.revisit_hours=1"}, "unknown penalty 'hihg'; did you mean 'high'"),
        ({"vary": "cells.0.wieght=1"}, "unknown column 'wieght'; did you mean 'weight'"),
        ({"vary": "limits.0.most=1"}, "has no list 'limits'"),
        ({"vary": "hours.most=1"}, "'hours' is '5', which has no keys"),
        ({"vary": f"{COUNT}=2,many"}, "count=many: .*'many' is not a whole number"),
        ({"vary": "cells.0.lat=0,100"}, "lat=100: "),
        ({"vary": "hours"}, "needs a key and a list of values"),
        ({"vary": "hours=1,,2"}, "needs a key and a list of values"),
        ({"vary": ["hours=1", "hours=2"]}, "set twice"),
        ({"vary": "charge=swaths"}, "charges by the hour"),
        ({"vary": "solve.seed=1,2", "seed": 3}, "would override it"),
        ({"vary": {"never": range(40), "maxlow": range(40)}}, "1,600 combinations are over the limit"),
        ({"formulation": "paper"}, "charges by the swath"),
        ({"vary": "satellites.0.walker.planes=3,5"}, "planes=3: .* cannot be shared equally"),
        ({"parallel": 0}, "must be at least 1"),
    ],
)
def test_a_bad_study_is_one_error_before_any_solve(keywords, message, written, tmp_path, solved_here):
    with pytest.raises(horizon.InputError, match=message) as refused:
        horizon.study(written(belt()), out=tmp_path / "out", **keywords)
    assert "\n" not in str(refused.value) and not solved_here and not (tmp_path / "out").exists()


def test_a_key_that_changes_nothing_is_a_warning(written, caplog):
    data = fleet("b")
    data["cells"][0]["never"] = 7
    horizon.study(written(data), vary=["never=1,2", "cells.0.weight=1,2"], strategy="greedy")
    warned = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert warned == ["option vary: every value of never gives the same problem to solve"]


def test_what_a_loaded_scenario_cannot_do_is_refused():
    scenario = horizon.from_dict(simple())
    with pytest.raises(horizon.InputError, match="give the scenario's path"):
        horizon.study(scenario, vary="never=1,2")
    with pytest.raises(horizon.InputError, match="name no `satellite` to lose"):
        horizon.study(scenario, lose_each=True)


def test_names_stay_text_and_a_run_without_a_plan_is_a_row(tmp_path):
    scenarios = [horizon.from_dict(fleet(name=name)) for name in HOSTILE[:2]]
    study = horizon.study(scenarios, out=tmp_path, strategy="greedy")
    assert read_csv(tmp_path / "study.csv")[1]["run"] == "'=1+1" and "<script>" not in study._repr_html_()
    assert HOSTILE[0] in words(tmp_path / "report.html")
    failed = study.entries[1].ended(TrialOutcome(None, "too large", "Use guided."), Shelf())
    for entries in ((study.entries[0], failed), (failed,)):
        page = horizon.write_report(horizon.Study("", entries), tmp_path / "failed.html")
        assert "=1+1 gave no plan: too large. Use guided." in words(page)


def test_a_stored_study_opens(tmp_path):
    page = horizon.write_report(ROOT / "tests" / "fixtures" / "study-format-1", tmp_path / "report.html")
    assert "Losing a hurts most" in words(page)
