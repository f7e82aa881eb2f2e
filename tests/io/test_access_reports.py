"""Access reports in other tools' layouts give the same swaths as a plain table, or name what is amiss."""

import random
import re
from datetime import datetime, timedelta
from itertools import groupby

import pytest

import horizon
from horizon.io.unused import recording_unused
from tests.helpers import simple

DAY = datetime(2026, 3, 1)
ACCESSES = [
    (satellite, cell, DAY + timedelta(minutes=minute), DAY + timedelta(minutes=minute + 2))
    for satellite, cell, minute in [
        ("Dawn", "port", 602),
        ("Dawn", "port", 1300),
        ("Dawn", "delta", 603),
        ("Dusk", "port", 612),
        ("Dusk", "delta", 613),
        ("Dusk", "delta", 1080),
    ]
]
TWO_SENSORS = {"radar": {"cost": {1: 0.5}}, "camera": {"cost": {1: 0.5}}}


def only(satellite=None, cell=None):
    return [each for each in ACCESSES if satellite in (None, each[0]) and cell in (None, each[1])]


def by_pair(accesses):
    return [(*pair, list(rows)) for pair, rows in groupby(accesses, lambda each: each[:2])]


def utcg(moment):
    return f"{moment.day} {moment:%b %Y %H:%M:%S}.000"


def table(accesses, header="Satellite,Target,Start,Stop", row="{0},{1},{2:%FT%T},{3:%FT%T}"):
    return "\n".join([header, *(row.format(*each) for each in accesses), ""])


def stk_table(rows, gap="    "):
    lines = [["Access", "Start Time (UTCG)", "Stop Time (UTCG)", "Duration (sec)"]]
    lines += [[str(number), utcg(each[2]), utcg(each[3]), "120.000"] for number, each in enumerate(rows, 1)]
    lines += [[""], ["Global Statistics"], ["Min Duration", *lines[1]], ["Total Duration", "", "", "", "240"]]
    return "".join(gap.join(line) + "\n" for line in lines)


def stk(accesses, title="{0}-To-{1}", top="", gap="    "):
    sections = [
        f"{title.format(*pair)}\n------\n{stk_table(rows, gap)}\n" for *pair, rows in by_pair(accesses)
    ]
    return f"        27 Feb 2026 09:15:00\n{top}\n\n" * bool(top) + "".join(sections)


def of_sensors(satellite):
    top = f"Satellite-{satellite}-Sensor-Camera-To-Place-port, Place-delta:  Access Summary Report"
    return stk(only(satellite), "Camera-To-{1}", top)


def deck(cell):
    rows = [f"{each[0]}    {utcg(each[2])}    {utcg(each[3])}    120.000\n" for each in only(cell=cell)]
    header = "Name    Start Time (UTCG)    Stop Time (UTCG)    Duration (sec)\n----    ----\n"
    return f"    27 Feb 2026 09:15:00\nFacility-{cell}\n\n{header}{''.join(rows)}\n"


def gmat_legacy(satellite):
    return f"Target: {satellite}\n\nObserver: ridge\nNumber of events : 0\n\n" + "".join(
        f"Observer: {cell}\nStart Time (UTC)    Stop Time (UTC)    Duration (s)  \n"
        + "".join(f"0{utcg(each[2])}    0{utcg(each[3])}    120.0  \n" for each in rows)
        + f"\n\nNumber of events : {len(rows)}\n\n"
        for _, cell, rows in by_pair(only(satellite))
    )


GMAT_TIMES = {
    "UTCGregorian": lambda moment: f"0{utcg(moment)}",
    "ISO-YD": lambda moment: f"{moment:%Y-%jT%T}.000",
    # 1 March 2026 begins at Julian day 2,461,100.5, and GMAT takes off 2,430,000.
    "UTC-MJD": lambda moment: f"{31100.5 + (moment - DAY) / timedelta(days=1):.9f}",
}


def gmat_table(satellite, unit):
    header = f"Observer     Duration (s)     Start Time ({unit})     Stop Time ({unit})     Start Range (km)"
    time = GMAT_TIMES[unit]
    rows = [
        f"  {cell}     120.0     {time(a)}     {time(b)}     900.1\n" for _, cell, a, b in only(satellite)
    ]
    return f"Target: {satellite}\n\n{header}\n-----     -----\n{''.join(rows)}"


def gmat_angles(satellite, unit):
    header = (
        f"Pass Number     Observer     Time ({unit})     Azimuth (deg)     Elevation (deg)     Range (km)"
    )
    rows = [
        f"  {number}    {cell}    {GMAT_TIMES[unit](begin + timedelta(minutes=step))}    10.5    7.5    900\n"
        + "\n" * (step == 2)
        for number, (_, cell, begin, _) in enumerate(only(satellite), 1)
        for step in range(3)
    ]
    return f"Target: {satellite}\n\n{header}\n-----     -----\n{''.join(rows)}"


ANGLES = """
{}-To-{} - AER reported in the object's default AER frame
Time (UTCG)    Azimuth (deg)    Elevation (deg)    Range (km)
1 Mar 2026 10:02:00.000    200.100    40.200    700.500

Section Statistics
Min Elevation    1 Mar 2026 10:02:00.000    200.100    40.200    700.500
1 Mar 2026 21:40:00.000    200.100    40.200    700.500

"""


@pytest.fixture
def read(tmp_path, caplog):
    """Give each look's swath, cell and minute, and the warnings."""

    def looks(*texts, sensors=None, **entry):
        caplog.clear()
        for number, text in enumerate(texts):
            (tmp_path / f"report-{number}").write_text(text, "utf-8")
        entries = [{"file": f"report-{number}"} | entry for number in range(len(texts))]
        data = simple(start="2026-03-01", swaths=None, access=None, access_reports=entries)
        scenario = horizon.from_dict(data | ({"sensors": sensors} if sensors else {}), tmp_path)
        access = scenario.access
        rows = zip(access.swath, access.cell, scenario.access_times(), strict=True)
        found = {(scenario.swaths.ids[s], scenario.cells.ids[c], round(60 * t, 2)) for s, c, t in rows}
        return found, "\n".join(
            message for message in caplog.messages if not re.search("no swath can|no looks", message)
        )

    return looks


CLEAN = {
    ("Dawn/radar/20260301T100330", "port", 603),
    ("Dawn/radar/20260301T100330", "delta", 604),
    ("Dawn/radar/20260301T214100", "port", 1301),
    ("Dusk/radar/20260301T101330", "port", 613),
    ("Dusk/radar/20260301T101330", "delta", 614),
    ("Dusk/radar/20260301T180100", "delta", 1081),
}
FLEET = "Dawn", "Dusk"
LAYOUTS = {
    "table": table(ACCESSES),
    "subtotals": table(only("Dawn")) + "Total Duration,,,360\n" + table(only("Dusk"), header="Dawn Total,,,"),
    "headers that differ": table(only("Dawn")) + table(only("Dusk"), "To,From,AOS,LOS", "{1},{0},{2},{3}"),
    "dates apart": table(
        ACCESSES, "Sat,Site,Start Date,Start Time,End Date,End Time", "{0},{1},{2:%F,%T},{3:%F,%T}"
    ),
    "local times": table(
        [(*each[:2], *(moment + timedelta(hours=9) for moment in each[2:])) for each in ACCESSES],
        "Satellite,Target,Start,Stop,Timezone",
        "{0},{1},{2},{3},Asia/Tokyo",
    ),
    "prose above": "Passes to plan\n" + table(ACCESSES, "Name,Target,Start,Stop"),
    "stk": stk(ACCESSES),
    "stk as csv": stk(ACCESSES, gap=","),
    "stk from the place": stk(ACCESSES, "{1}-To-{0}"),
    "stk sensors": "".join(map(of_sensors, FLEET)),
    "stk sensors of a fleet": stk(
        ACCESSES,
        "{1}-To-{0}Eye",
        "Place-port-To-Satellite-Dawn-Sensor-DawnEye, Satellite-Dusk-Sensor-DuskEye:  Access Summary Report",
    ),
    "stk look angles": "".join(stk(rows) + ANGLES.format(*pair) for *pair, rows in by_pair(ACCESSES)),
    "stk deck": deck("port") + deck("delta"),
    "stk strands": stk(
        ACCESSES, "Satellite/{0}/Sensor/Eye To Target/{1}", "Chain-Watch:  Individual Strand Access"
    ),
    "stk short strands": stk(ACCESSES, "{1} to {0}/Eye to Relay to Base"),
    "stk strand column": table(
        ACCESSES, "Strand Name,Start Time (UTCG),Stop Time (UTCG)", "{0}/Eye to {1},{2},{3}"
    ),
    "gmat": "".join(map(gmat_legacy, FLEET)),
    **{f"gmat table {unit}": "".join(gmat_table(each, unit) for each in FLEET) for unit in GMAT_TIMES},
    **{f"gmat angles {unit}": "".join(gmat_angles(each, unit) for each in FLEET) for unit in GMAT_TIMES},
    "tat-c": table(
        ACCESSES,
        ",point_id,geometry,satellite,instrument,start,end,epoch,sat_alt,sat_az",
        "0,{1},POINT Z (1 2 0),{0},VIIRS,{2}.000001+00:00,{3}+00:00,{2}+00:00,40.1,7.2",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_swaths_worked_by_hand(read, layout):
    assert read(LAYOUTS[layout]) == (CLEAN, "")


def test_name_is_the_side_that_the_entry_does_not_give(read):
    at_port = read(table(only(cell="port")))
    assert read(table(only(cell="port"), "Name,Start,Stop", "{0},{2},{3}"), target="port") == at_port
    assert read(table(only("Dawn"), "Name,Start,Stop", "{1},{2},{3}"), satellite="Dawn") == read(
        table(only("Dawn"))
    )


def test_a_reports_sensors_are_the_scenarios_of_the_same_name(read):
    text = of_sensors("Dawn") + of_sensors("Dusk").replace("Camera", "Radar")
    found, _ = read(text, sensors=TWO_SENSORS)
    assert found == {(swath.replace("Dawn/radar", "Dawn/camera"), *rest) for swath, *rest in CLEAN}
    both = of_sensors("Dawn") + of_sensors("Dawn").replace("Camera", "Lidar")
    assert "'Camera', 'Lidar', are ignored" in read(both)[1]
    with pytest.raises(horizon.InputError, match="name the scenario's sensors as the file does"):
        read(both, sensors=TWO_SENSORS)


@pytest.mark.parametrize(
    ("text", "entry", "warning"),
    [
        (deck("port"), {"satellite": "Dawn"}, "its satellites 'Dawn', 'Dusk' all count as 'Dawn'"),
        (LAYOUTS["tat-c"], {"target": "port"}, "its targets 'port', 'delta' all count as 'port'"),
        (stk(only("Dawn"), "Sensor1-To-{1}"), {}, "'Sensor1' in its titles is taken for a satellite"),
        (table(ACCESSES).replace("Dusk", '"Dawn, Dusk"'), {}, "'Dawn, Dusk' is taken for one satellite"),
        (table(ACCESSES).replace("Dawn", "S-1").replace("Dusk", "S01"), {}, "are read as two satellites"),
        (stk(only("Dawn")) + ANGLES.format("Dusk", "port"), {}, "has look angles but no accesses"),
        (stk(only("Dawn")) + stk(only("Dusk"), "{0}-To-{1} - Gaps"), {}, "of 'Gaps' are passed over"),
        (table(ACCESSES, "Sat,Site,Start,Stop,Status", "{0},{1},{2},{3},cancelled"), {}, "column 'Status'"),
        (table(ACCESSES, row="{0},{1},{2:%F},{3:%F}"), {}, "have no clock"),
    ],
)
def test_a_doubt_is_a_warning(read, text, entry, warning):
    assert warning in read(text, **entry)[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            stk(
                ACCESSES,
                "{1}-To-Eye",
                "Place-port-To-Satellite-Dawn-Sensor-Eye, Satellite-Dusk-Sensor-Eye:  Access",
            ),
            "'Eye' is on 'Dawn', 'Dusk', and nothing says which",
        ),
        (
            table(ACCESSES, "Bird,Target,Start,Stop"),
            "found 'Bird', .* only if every row is of the same satellite",
        ),
        ("Chain-Watch:  Complete Chain Access\n" + stk_table(ACCESSES), "Individual Strand Access"),
        (stk(only("Dawn", "port")) + stk_table(only("Dusk")), "begins another table"),
        (stk(only("Dawn", "port")) + stk_table(only("Dusk")).partition("\n")[2], "begins another table"),
        (ANGLES.format("Dawn", "port"), "lists look angles, not accesses"),
        (stk(only("Dawn")).replace("Access  ", "Gap  "), "lists gaps, not accesses"),
        (
            "Satellite-Dawn:  Eclipse Times\n" + table(ACCESSES, "Start,Stop", "{2},{3}"),
            "lists 'Eclipse Times'",
        ),
        (stk(only("Dawn")) + stk(only("Dusk")).replace("UTCG", "EpSec"), "its times are in 'EpSec'"),
        (gmat_legacy("Dawn").replace("events : 2", "events : 3"), "counts 3 events, but 2 stand above it"),
        ("Satellite: Dawn\n" + table(ACCESSES).replace("Dusk", "", 1), "row 6: satellite is empty"),
        ("Passes to port\n" + table(ACCESSES, "Bird,Target,Start,Stop"), "has no satellite column"),
        (LAYOUTS["subtotals"].replace("2026-03-01T18:00:00", "soon"), "row 9: start 'soon'"),
    ],
)
def test_a_report_that_cannot_be_read_names_the_cause(read, text, message):
    with pytest.raises(horizon.InputError, match=message):
        read(text)


def test_a_report_of_no_accesses_is_valid_and_its_lines_are_listed(read):
    with recording_unused() as unused:
        assert read("Dawn-To-port\n---\nNo Access Found\n", "Satellite,Target,Start,Stop\n") == (set(), "")
    assert [note.where.rpartition(", ")[2] for note in unused] == ["row 3"]


def damaged(text, rng):
    """Give the text with one kind of damage, and words of which a message about it must hold one."""
    lines = text.splitlines()
    at = rng.choice([at for at, line in enumerate(lines) if line.count(":") >= 4 and "Duration" not in line])
    gap = "," if "," in lines[at] else "    "
    if (kind := rng.randrange(6)) == 0:
        lines.insert(
            at + 1, gap.join([rng.choice(["Total Duration", "Subtotal", "Mean Duration"]), "", "", "9"])
        )
        return lines, ["otal"]
    if kind == 1 and len(named := [at for at, line in enumerate(lines) if "Dawn" in line]) > 1:
        at = rng.choice(named)
        lines[at] = lines[at].replace("Dawn", rng.choice(["DAWN", "dawn", "Dawn\u200b"]))
        return lines, ["reads satellite", "nothing says"]
    if kind <= 2:
        lines.insert(at + 1, rng.choice(["Page 2 of 3", "Educational Use Only"]))
        return lines, ["stands between accesses"]
    if kind == 3:
        lines[at] = lines[at].replace(":", rng.choice(["", "h", ":x"]), 1)
        return lines, [f"row {at + 1}"]
    at = rng.choice([at for at, line in enumerate(lines) if "start" in line.lower()])
    lines[at : at + 1] = [lines[at].replace("tart", "tat")] * (kind == 4)
    return lines, ["header", "no column start", "another table", "events"]


@pytest.mark.parametrize("seed", range(120))
def test_a_damaged_report_gives_the_clean_swaths_or_names_the_cause(read, seed):
    rng = random.Random(seed)
    layout = rng.choice([name for name in LAYOUTS if "MJD" not in name and "gmat angles" not in name])
    lines, causes = damaged(LAYOUTS[layout], rng)
    try:
        found, said = read("\n".join(lines))
    except horizon.InputError as error:
        found, said = None, str(error)
    assert found == CLEAN or any(cause in said for cause in causes), "\n".join([layout, said, *lines])
