"""Tables as people and spreadsheets save them."""

import io
import random
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
import yaml

import horizon
from horizon.io.stored.plans import plan_csv, read_plan
from horizon.io.stored.sealed import fingerprint
from horizon.io.text.spreadsheet_text import guard, unguard
from horizon.solver.construction import quick_plan
from tests.helpers import random_data, saved, simple

TABLES = {
    "cells": "cell,penalty,rmin,weight,last_look,lat,lon\n"
    "007,steady,3,1.5,-2.25,55.125,-4.5\nCôte,steady,1,1,0,1,2\n",
    "swaths": "swath,time,sensor\na,2026-03-01T01:30:00Z,radar\nb,2026-03-14T04:00:00Z,radar\n",
    "access": "swath,cell\na,007\na,Côte\nb,007\n",
}


def load(folder, **contents):
    for name, content in (TABLES | contents).items():
        (folder / f"{name}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    files = {name: f"{name}.csv" for name in TABLES}
    (folder / "scenario.yaml").write_text(yaml.safe_dump(simple(start="2026-03-01T00:00:00Z", **files)))
    return horizon.load(folder / "scenario.yaml")


def workbook(text):
    def typed(value):
        if value.endswith("Z"):
            return datetime.fromisoformat(value[:-1])
        return float(value) if value.lstrip("-").replace(".", "").isdigit() else value

    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("data")
    for row, line in enumerate(text.splitlines(), 3):
        for column, value in enumerate(line.split(","), 2):
            sheet.cell(row, column, typed(value)).number_format = "000" if value == "007" else "General"
            if value.endswith("Z"):
                sheet.cell(row, column).number_format = "dd/mm/yyyy hh:mm"
    book.save(out)
    return out.getvalue()


def header(change):
    return lambda text: change(text.split("\n", 1)[0]) + "\n" + text.split("\n", 1)[1]


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac lines": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: "Export, March; draft\n\n" + text,
    "empty rows and columns": lambda text: text.replace("\n", ",,\n,,,\n\n"),
    "headings": header(lambda line: line.upper().replace("_", " ").replace(",", " , ")),
    "long names": header(lambda line: line.replace("lat,lon", "Latitude,Longitude")),
    "4.0": lambda text: text.replace("steady,3", "steady,3.0"),
    "extra column": lambda text: "".join(f"note,{line}\n" for line in text.splitlines()),
    "offset": lambda text: text.replace("01:30:00Z", "03:30:00+02:00"),
    "no offset": lambda text: text.replace("T0", " 0").replace("Z", ""),
    "day first": lambda text: text.replace("2026-03-01T", "01/03/2026 ").replace(
        "2026-03-14T", "14/03/2026 "
    ),
    "month first": lambda text: text.replace("2026-03-01T01:30:00Z", "3/1/2026 1:30 AM").replace(
        "2026-03-14T04:00:00Z", "3/14/2026 4:00 AM"
    ),
    "rows reversed": lambda text: (
        text if text.startswith("cell") else "\n".join(text.splitlines()[:1] + text.splitlines()[:0:-1])
    ),
    "decomposed accents": lambda text: text.replace("ô", "o\u0302") if text.startswith("swath") else text,
    "xlsx": workbook,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(tmp_path, form):
    scenario = load(tmp_path, **{name: FORMS[form](text) for name, text in TABLES.items()})
    assert scenario.cells.ids == ("007", "Côte")
    assert scenario.swaths.time.tolist() == [1.5, 316]
    assert (scenario.cells.lat[0], scenario.cells.weight[0], scenario.cells.last_look[0]) == (
        55.125,
        1.5,
        -2.25,
    )
    assert fingerprint(scenario) == fingerprint(load(tmp_path))


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        (
            "swaths",
            "2026-03-01T01:30:00Z,radar\nb,2026-03-14T04:00:00Z",
            "03/04/2026,radar\nb,5",
            "row 2: time '03/04/2026' is ambiguous: day and month",
        ),
        ("swaths", "2026-03-01T01", "2026-02-01T01", "row 2: time '2026-02-01T01:30:00Z' is before hour 0"),
        (
            "swaths",
            "Z,radar\nb",
            "Z,radr\nb",
            "row 2: sensor 'radr' is not among the scenario's sensors; did you mean 'radar'?",
        ),
        ("cells", "3,1.5", '3,"1,500"', "row 2: weight '1,500' is ambiguous: write 1500 or 1.5000"),
        ("cells", "3,1.5", "3,NaN", "row 2: weight 'NaN' is not a finite number"),
        ("cells", "3,1.5", "3,-1", "row 2: weight '-1' is negative"),
        ("cells", "3,1.5", "3.5,1", "row 2: rmin '3.5' is not a whole number"),
        ("cells", "3,1.5", "3,1,5", "row 2: has 8 values under 7 headings"),
        ("cells", "-2.25", "2", "row 2: last_look '2' is in the future"),
        ("cells", "55.125", "95", "row 2: lat '95' is above the limit of 90"),
        ("cells", "1,2\n", "1,2\n007,steady\n", "row 4: cell '007' is a duplicate of row 2"),
        ("cells", "penalty", "class", "the cells table has no column penalty"),
        ("access", "b,007", "b,7", "row 4: cell '7' is not among the cells"),
        ("access", "b,007", "a,007", "row 4: swath 'a' and cell '007' are a duplicate of row 2"),
        ("access", "a,007", 'a,"007', "a quote is never closed"),
        ("access", TABLES["access"], '{"type": "Point"}', "with the columns swath, cell"),
        ("access", "b,007", "b,", "row 4: cell is empty"),
    ],
)
def test_a_fault_names_its_file_row_value_and_cause(tmp_path, table, old, new, message):
    with pytest.raises(horizon.InputError) as error:
        load(tmp_path, **{table: TABLES[table].replace(old, new)})
    first = str(error.value).splitlines()[0]
    assert first.startswith(str(tmp_path / f"{table}.csv")) and message in first


def test_twenty_faults_are_listed_across_files(tmp_path):
    access = "swath,cell\n" + "".join(f"a,x{number}\n" for number in range(50))
    with pytest.raises(horizon.InputError) as error:
        load(tmp_path, cells=TABLES["cells"].replace("1.5", "x"), access=access)
    lines = str(error.value).splitlines()
    assert ["cells.csv" in line for line in lines[:20]] == [True] + [False] * 19
    assert lines[20:] == ["(only the first 20 faults are listed)"]


def test_a_misspelt_optional_column_is_a_warning(tmp_path, caplog):
    assert load(tmp_path, cells=TABLES["cells"].replace("weight", "wieght")).cells.weight[0] == 1
    assert "column 'wieght' (did you mean 'weight'?)" in caplog.text


ODD_IDS = [
    "=1+1",
    "'=1",
    "'x",
    "@a",
    "+b",
    "-c",
    "-5",
    "<script>",
    'a"b',
    "a,b",
    "a;=b",
    "a\nb",
    "a\rb",
    "NO",
    "null",
    "1e5",
    "雪",
]


@pytest.mark.parametrize("seed", range(25))
def test_writing_then_reading_is_the_identity(tmp_path, seed):
    rng, scenario = random.Random(seed), horizon.from_dict(random_data(seed))
    cells, swaths = len(scenario.cells), len(scenario.swaths)
    scenario = scenario.with_cells(
        ids=tuple(rng.sample(ODD_IDS, cells)),
        weight=[rng.choice([rng.random(), 1.125, 1e-7]) for _ in range(cells)],
        lat=[rng.choice([-12.345, float("nan")]) for _ in range(cells)],
    )
    scenario = replace(
        scenario,
        name=rng.choice(ODD_IDS[:10]),
        swaths=replace(scenario.swaths, ids=tuple(rng.sample(ODD_IDS, swaths)), satellite=("=sat",) * swaths),
        sensors=dict(zip(rng.sample(ODD_IDS, 2), scenario.sensors.values(), strict=True)),
    )
    again = horizon.load(saved(scenario, tmp_path))
    assert fingerprint(again) == fingerprint(scenario)
    assert (again.name, again.sensors, again.swaths.satellite) == (
        scenario.name,
        scenario.sensors,
        ("=sat",) * swaths,
    )
    assert again.cells.lat == pytest.approx(scenario.cells.lat, nan_ok=True)
    plan = quick_plan(scenario)
    (tmp_path / "plan.csv").write_bytes("".join(plan_csv(scenario, plan)).encode())
    assert read_plan(tmp_path / "plan.csv", again) == (plan, [])


def test_only_text_that_would_run_is_guarded():
    assert [guard(text) for text in ("=1+1", "-2+3", "@a", "c1", "-4.5", "007")] == [
        "'=1+1",
        "'-2+3",
        "'@a",
        "c1",
        "-4.5",
        "007",
    ]
    assert [unguard(guard(text)) for text in ODD_IDS] == ODD_IDS


def test_data_frames_are_tables():
    import pandas

    frames = {name: pandas.DataFrame(simple()[name]) for name in TABLES}
    assert fingerprint(horizon.from_dict(simple(**frames))) == fingerprint(horizon.from_dict(simple()))
