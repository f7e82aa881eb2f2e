"""The reports in a real browser, with the network off."""

import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import horizon
from benchmarks.report import BROWSER
from horizon.studies.comparing.contestant import Contestant
from horizon.studies.fleets.study import load_study
from tests.agile_samples import START, agile_data
from tests.helpers import ROOT
from tests.report.made import HOSTILE, RULED_LOOKS, fleet_lost, orbiting, result_of, ruled, with_access

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(BROWSER is None, reason="needs Chromium or Chrome on PATH"),
]
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}

expect.set_options(timeout=30_000)

SETTLED = """async () => {
  for (const step of ["callbacks", "layout", "paint"]) await new Promise(requestAnimationFrame)
}"""
PART = "Bokeh.documents[0].get_model_by_name"
PLACE = f"""cell => {{
  const view = Bokeh.index.find_one({PART}("map")), box = view.el.getBoundingClientRect()
  const {{x, y}} = {PART}("cells").data
  return [box.x + view.frame.x_scale.compute(x[cell]), box.y + view.frame.y_scale.compute(y[cell])]
}}"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def visit(browser, request):
    """Opens a file. Any request, warning, error or script that a name smuggled in fails the test."""
    device = getattr(request, "param", {"viewport": {"width": 1200, "height": 1100}})
    context, noticed = browser.new_context(offline=True, **device), []
    page = context.new_page()
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or noticed.append(request))
    page.on("console", lambda message: message.type in ("error", "warning") and noticed.append(message.text))
    page.on("pageerror", lambda error: noticed.append(error))

    def visit(path):
        page.goto(path.as_uri())
        page.frames[-1].wait_for_selector("body[data-ready]")
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
        return page

    yield visit
    assert not noticed and not any(frame.evaluate("window.hacked") for frame in page.frames)
    context.close()


def settled(page, expression, *argument):
    """Evaluate it once Bokeh has run its callbacks and drawn, which it does in later frames."""
    page.evaluate(SETTLED)
    return page.evaluate(expression, *argument)


def drawn(page, source, column):
    return settled(page, f"Array.from({PART}('{source}').data.{column})")


def hover_for(page, x, y, text):
    """Move until the tooltip shows. Bokeh looks only on a move, and a redraw hides what it found."""
    tooltip = page.locator(".bk-tooltip-content").filter(has_text=text)
    for attempt in range(100):
        page.mouse.move(x, y + attempt % 2)
        page.evaluate(SETTLED)
        if tooltip.is_visible():
            break
    expect(tooltip).to_be_visible()


def test_zoom_slide_search_and_click(visit, tmp_path):
    scenario = ruled(one=HOSTILE[3], downlink=HOSTILE[2])
    scenario = scenario.with_cells(ids=(*scenario.cells.ids[:5], HOSTILE[2], "Île"))
    scenario = replace(with_access(scenario, clear=np.full(len(scenario.access), 0.4)), name=HOSTILE[0])
    scenario = replace(scenario, penalties={HOSTILE[3]: scenario.penalties["steady"]})
    page = visit(horizon.write_report(result_of(scenario, RULED_LOOKS), tmp_path / "report.html"))
    assert page.inner_text("h1") == HOSTILE[0] and "covers 2 of 7 cells" in page.inner_text("#verdict")
    assert drawn(page, "cells", "value") == [0.6, 1, 1, 1, 0.6, 1, 1]

    hover_for(page, *settled(page, PLACE, 5), HOSTILE[2])
    page.mouse.click(*settled(page, PLACE, 1))
    expect(page.locator("#cell")).to_contain_text(
        f"In its way: limit {HOSTILE[2]} of {HOSTILE[3]} in hours 0"
    )

    def spread():
        return settled(page, PLACE, 3)[0] - settled(page, PLACE, 2)[0]

    before = spread()
    assert 0 < before < 200, "the two cells are neighbours across the date line"
    page.mouse.move(*settled(page, PLACE, 3))
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.keyboard.up("Control")
    page.wait_for_function(f"() => ({PLACE})(3)[0] - ({PLACE})(2)[0] > {1.2 * before}")
    x, y = settled(page, PLACE, 3)
    page.mouse.down()
    page.mouse.move(x + 80, y, steps=4)
    page.mouse.up()
    page.wait_for_function(f"() => ({PLACE})(3)[0] > {x + 50}")

    page.fill("#slider", "120")
    midway = drawn(page, "cells", "value")
    page.fill("#slider", "240")
    assert page.inner_text("#clock") == "2026-03-02 06:00 UTC, hour 7.00"
    assert drawn(page, "cells", "value")[6] > midway[6] > 0 == drawn(page, "cells", "value")[4]

    page.fill("#search", "ile")
    page.click("#matches button")
    assert "Missed: never overflown" in page.inner_text("#cell")
    page.fill("#search", "port")
    page.keyboard.press("Enter")
    assert "Chance of being seen: 40.0%" in page.inner_text("#cell")
    assert [row.split("\t")[1:] for row in page.locator("#cell tr").all_inner_texts()[1:]] == [
        ["a", "look at resolution 1", "40%"],
        ["c", "lost to an outage", "40%"],
    ]


def test_regions_colours_and_the_page_around_the_map(visit, tmp_path):
    lost = fleet_lost()
    scenario = lost.scenario.with_cells(region=[HOSTILE[2], "Rear"])
    page = visit(horizon.write_report(result_of(scenario, lost.plan), tmp_path / "report.html"))
    assert drawn(page, "region names", "name") == [HOSTILE[2][:27] + "…", "Rear"]

    def darkness(colouring):
        """Of the port, which is late, and of the ridge, which has fewer looks."""
        page.select_option("#colouring", colouring)
        colours = f"{PART}('colours').v_compute({PART}('cells').data.value)"
        return [
            765 - sum((colour >> bits) % 256 for bits in (8, 16, 24))
            for colour in settled(page, f"Array.from({colours})")
        ]

    (port, ridge), (two_looks, one_look) = darkness("target"), darkness("looks")
    assert port > ridge and one_look > two_looks
    assert len(set(darkness("penalty"))) == 2 and page.inner_text("#legend").split() == ["high", "low"]
    page.fill("#slider", "50")
    assert drawn(page, "cells", "value") == pytest.approx([5, 15], abs=0.01), "hours since the last look"
    port, ridge = darkness("since")
    assert ridge > port
    page.fill("#slider", "240")
    page.select_option("#colouring", "overdue")
    assert drawn(page, "cells", "value") == pytest.approx([scenario.penalties["high"].at(52), 0], abs=0.01)

    page.fill("#search", "IMG")
    page.keyboard.press("Enter")
    assert page.inner_text("#cell h3") == HOSTILE[2] and "0 of 1 within 12 h" in page.inner_text("#cell")
    assert settled(page, f"{PART}('map').x_range.end") < 25, "the map has left the other region"
    page.click("#cell button.cell")
    assert "Misses its target of 12 h: lost to an outage" in page.inner_text("#cell")
    assert page.inner_text("#since").endswith("hour 72.00: 52.0 h since the last look.")

    page.set_viewport_size({"width": 1400, "height": 900})
    page.goto("about:blank")
    visit(tmp_path / "report.html")
    expect(page.locator("#slider")).to_be_in_viewport(ratio=1)
    page.mouse.move(*settled(page, PLACE, 0))
    page.mouse.wheel(0, 200)
    page.wait_for_function("scrollY > 0")
    page.set_viewport_size({"width": 390, "height": 844})
    visit(tmp_path / "report.html")


def test_a_notebook_draws_a_polar_map_with_tracks(visit, tmp_path):
    scenario = orbiting([(85, 0), (85, 120), (85, -120)])
    shown = horizon.draw_map(result_of(scenario, [(scenario.swaths.ids[0], "c1", 1)]))._repr_html_()
    (tmp_path / "cell.html").write_text(f"<!DOCTYPE html><meta charset='utf-8'>{shown}", encoding="utf-8")
    frame = visit(tmp_path / "cell.html").frames[-1]
    frame.fill("#search", "c1")
    frame.click("#matches button")
    track = np.array([drawn(frame, "passes", axis) for axis in "xy"])
    cell = np.array([drawn(frame, "chosen", axis) for axis in "xy"])
    assert np.nanmin(np.hypot(*(track - cell))) < 8, "the pass is drawn within reach of its cell"
    assert drawn(frame, "satellites", "name") == ["polar"]


def test_a_study_fits_a_phone(visit, tmp_path):
    study = load_study(ROOT / "tests" / "fixtures" / "study-format-1")
    entries = tuple(replace(case, lost=case.lost and HOSTILE[at]) for at, case in enumerate(study.entries))
    page = visit(horizon.write_report(horizon.Study(HOSTILE[0], entries), tmp_path / "report.html"))
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 390")
    assert page.inner_text("#verdict").startswith(f"Losing {HOSTILE[1]} hurts most")
    expect(page.locator("#chart-lanes-1 canvas").first).to_be_visible()


def test_a_comparison_and_a_state_folder(visit, solve, tmp_path):
    entries = [
        Contestant(name, {}, {}, name, solve(ruled(), name, window=2)) for name in ("rolling", "greedy")
    ]
    failed = Contestant(HOSTILE[0], {}, {}, "", failure="crashed", note=HOSTILE[2])
    page = visit(horizon.write_report(horizon.Comparison("two", (*entries, failed)), tmp_path / "two.html"))
    assert "found the best plan" in page.inner_text("#verdict") and HOSTILE[2] in page.inner_text("#verdict")
    for chart in ("time-0", "memory-0", "windows-0", "timeline"):
        expect(page.locator(f"#chart-{chart} canvas").first).to_be_visible()
    state = shutil.copytree(ROOT / "tests" / "fixtures" / "state-format-1", tmp_path / "state")
    page = visit(horizon.write_report(state))
    expect(page.locator("[id^=chart-trend] canvas").first).to_be_visible()
    horizon.write_report(state / "2026-03-02")
    visit(horizon.write_report(state)).click("table a")
    expect(page.locator("#search")).to_be_visible()
    assert page.url.endswith("/2026-03-02/report.html")


@pytest.mark.filterwarnings("ignore")
def test_a_timeline_zooms_to_its_looks(visit, solve, tmp_path):
    data = agile_data(cells=4, satellites=2, passes=2, revisit=True, battery=True, recorder=True)
    del data["satellites"][0]["recorder"]
    data["satellites"][0]["name"] = HOSTILE[0]
    data["outages"] = [{"satellite": "sat-2", "from": 1, "until": 1.2}]
    for cell in data["cells"]:
        cell["cell"] += HOSTILE[2]
    result = solve(horizon.from_dict(data), "greedy")
    page = visit(horizon.write_report(result, tmp_path / "report.html"))

    def part(expression):
        return settled(
            page, f"(part => {expression})(name => Bokeh.documents.at(-1).get_model_by_name(name))"
        )

    assert page.input_value("#satellite") == HOSTILE[0] and not part("part('recorder plot').visible")
    assert part("part('labels').data.text") == []
    page.click("#later")
    assert part("part('clock').end - part('clock').start") == 600_000
    assert part("part('labels').data.text")[0].startswith(HOSTILE[2][:9], 2)
    assert part("part('look').data.left")[0] == 1000 * START.timestamp() + result.plan.begins.min()
    page.locator("#chart-schedule").scroll_into_view_if_needed()
    box, place = (
        page.locator("#chart-schedule").bounding_box(),
        "part('labels').data.x[0] - part('clock').start",
    )
    hover_for(page, box["x"] + 70 + (box["width"] - 100) * part(place) / 600_000, box["y"] + 80, HOSTILE[2])

    page.fill("#search", "c0")
    page.keyboard.press("Enter")
    page.locator("button.pass").last.click()
    assert page.input_value("#satellite") == "sat-2" and part("part('recorder plot').visible")
    assert len(part("part('outage').data.left")) == 1
    page.locator("#chart-timeline").click(position={"x": 600, "y": 45})
    expect(page.locator("#satellite")).to_have_value(HOSTILE[0])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("visit", [PHONE], indirect=True)
def test_a_finger_reads_a_timeline_and_a_cell(visit, solve, tmp_path):
    result = solve(horizon.from_dict(agile_data(cells=4, passes=2, revisit=True)), "greedy")
    page = visit(horizon.write_report(result, tmp_path / "report.html"))
    page.locator("#chart-map").scroll_into_view_if_needed()
    page.touchscreen.tap(*settled(page, PLACE, 0))
    expect(page.locator("#since")).to_contain_text("h since the last look")

    lanes = """use => {
      const part = name => Bokeh.documents.at(-1).get_model_by_name(name)
      const view = Bokeh.index.find_one(Bokeh.documents.at(-1).roots()[0].children[0])
      const box = view.el.getBoundingClientRect(), {x_scale, y_scale} = view.frame
      const axis = view.axis_views.find(each => each.model === view.model.above[0])
      return {
        ticks: axis.tick_coords.major[0].map(at => x_scale.compute(at)),
        look: [box.x + x_scale.compute(part("look").data.right[0]), box.y + y_scale.compute(6)],
      }
    }"""
    for button in ("#whole", "#later"):
        page.tap(button)
        assert np.diff(settled(page, lanes)["ticks"]).min(initial=999) > 65, "a date needs that many pixels"
    page.locator("#chart-schedule").scroll_into_view_if_needed()
    page.touchscreen.tap(*settled(page, lanes)["look"])
    first = START + timedelta(milliseconds=int(result.plan.begins.min()))
    expect(page.locator("#tapped")).to_contain_text(f"{first:%H:%M:%S} to ")
