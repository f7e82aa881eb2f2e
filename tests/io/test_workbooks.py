"""What only a workbook can hold."""

import io
import re
import zipfile

import pytest

import horizon
from tests.helpers import simple
from tests.io.damages import Sheet


def weights(folder, stored, awaits_calculation):
    """A cell's weight is a formula, whose element ends as `stored` says."""
    rows = [["cell", "penalty", "weight", "note"], ["port", "steady", "=2+3", "x"]]
    with (
        zipfile.ZipFile(io.BytesIO(Sheet("cells", rows).as_xlsx())) as written,
        zipfile.ZipFile(folder / "cells.xlsx", "w") as saved,
    ):
        for name in written.namelist():
            text = re.sub(r'<c r="C2".*?</c>', f'<c r="C2"{stored}</c>', written.read(name).decode())
            saved.writestr(name, text if awaits_calculation else text.replace('fullCalcOnLoad="1"', ""))
    return horizon.from_dict(simple(cells="cells.xlsx", access=[]), folder).cells.weight.tolist()


@pytest.mark.parametrize(
    ("stored", "awaits_calculation", "weight"),
    [
        ("><f>2+3</f><v>5</v>", True, 5),
        ('><f t="shared" si="0"/><v>5</v>', False, 5),
        ("><f>2-2</f><v>0</v>", False, 0),
        (' t="str"><f>""</f><v></v>', False, 1),
    ],
)
def test_a_formula_gives_its_stored_value(tmp_path, stored, awaits_calculation, weight):
    assert weights(tmp_path, stored, awaits_calculation) == [weight]


@pytest.mark.parametrize("stored", ["><f>2+3</f>", "><f>2+3</f><v/>", "><f>2+3</f><v>0</v>"])
def test_a_formula_that_was_never_calculated_is_one_fault(tmp_path, stored):
    with pytest.raises(horizon.InputError, match=r"^[^\n]*row 2: weight is a formula with no stored [^\n]*$"):
        weights(tmp_path, stored, awaits_calculation=True)


def test_one_workbook_serves_every_table_and_formulas_in_other_columns_do_no_harm(tmp_path, caplog):
    data = simple(locked=[{"swath": "a", "cell": "delta", "resolution": 1}])
    names = "cells", "swaths", "access", "locked"

    def fill(notes):
        for name in names:
            sheet, header = notes.parent.create_sheet(name.title()), list(data[name][0])
            sheet.append(["A title over all the columns"])
            sheet.merge_cells("A1:E1")
            sheet.append([*header, "note"])
            for row in data[name]:
                sheet.append([*map(row.get, header), "=1+1"])
            sheet.append([None] * len(header) + ["=1+1"])

    (tmp_path / "all.xlsx").write_bytes(Sheet("", [["Read me"]]).edited(fill).as_xlsx())
    scenario = horizon.from_dict(data | dict.fromkeys(names, "all.xlsx") | {"ignore": ["Sheet"]}, tmp_path)
    assert (scenario.cells.weight.tolist(), len(scenario.access)) == ([3, 1, 1, 1], 9)
    assert "all.xlsx" not in caplog.text


def test_a_far_formatted_cell_costs_nothing_and_a_vast_merge_is_refused(tmp_path):
    sheet = Sheet("", [["cell", "penalty"], ["port", "steady"]])
    sheet.edited(lambda cells: setattr(cells["XFD1048576"], "number_format", "0"))
    data = simple(cells="cells.xlsx", access=[])
    (tmp_path / "cells.xlsx").write_bytes(sheet.as_xlsx())
    assert horizon.from_dict(data, tmp_path).cells.ids == ("port",)
    with zipfile.ZipFile(tmp_path / "cells.xlsx", "a") as archive:
        archive.writestr("xl/worksheets/sheet2.xml", '<mergeCell ref="A3:XFD1048576"/>')
    with pytest.raises(horizon.InputError, match="merges more cells than the limit"):
        horizon.from_dict(data, tmp_path)
