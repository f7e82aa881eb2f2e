import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

import horizon
from horizon.report.plots.penalty_over_time import penalty_by_swath
from tests.helpers import SCENARIOS, cli, read_csv, saved, synthetic

HOSTILE = ("<script>window.hacked = 1</script>", "=1+1", "<img src=x onerror='window.hacked=1'>", "$\\frac{")
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A run with hostile names, whose folder has been moved away from its scenario."""
    folder, scenario = tmp_path_factory.mktemp("report"), synthetic(cells=60, swaths=8, rmin=(4, 4))
    ids = [f"{HOSTILE[index % 4]}{index // 4 or ''}" for index in range(60)]
    scenario = replace(
        scenario.with_cells(ids=tuple(ids)),
        name=HOSTILE[0],
        penalties=dict(zip(HOSTILE[2:], scenario.penalties.values(), strict=True)),
    )
    assert cli("solve", saved(scenario, folder / "input"), "--out", folder / "out").returncode == 0
    assert cli("check", folder / "input", folder / "out" / "plan.csv").returncode == 0
    shutil.rmtree(folder / "input")
    moved = (folder / "out").rename(folder / "moved")
    assert cli("report", moved).returncode == 0
    return moved


def test_names_stay_text_in_a_spreadsheet(run):
    cells = [row["cell"] for name in ("plan.csv", "missed.csv") for row in read_csv(run / name)]
    assert "'=1+1" in cells and HOSTILE[0] in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_plotted_penalties_sum_to_the_score(run):
    result = horizon.load_result(run)
    assert penalty_by_swath(result).sum() == pytest.approx(result.penalty)


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium or Chrome on PATH")
def test_reports_in_a_real_browser(run, tmp_path):
    horizon.compare(run / "as-solved", ["greedy", "rolling"], out=tmp_path, parallel=2)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=["--disable-quic"])
        for folder, opening, images in (
            (run, f"The plan covers {horizon.load_result(run).covered} of 60 cells", 7),
            (tmp_path, "found the best plan", 7),
        ):
            page, noticed = browser.new_context(offline=True, bypass_csp=True).new_page(), []
            page.on("request", lambda request, noticed=noticed: noticed.append(request.url))
            page.on("pageerror", lambda error, noticed=noticed: noticed.append(error))
            page.goto((folder / "report.html").as_uri())
            assert noticed == [(folder / "report.html").as_uri()]
            assert page.inner_text("h1") == HOSTILE[0] and page.evaluate("window.hacked") is None
            assert opening in page.inner_text("h1 + #verdict")
            assert (
                page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * images
            )
            page.click("summary")
            assert "<script>" in page.inner_text("details") and "crowded out" in page.inner_text("details")
            assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
        browser.close()


def test_the_report_for_the_whole_grid_is_small(tmp_path, solve):
    result = solve(horizon.load(SCENARIOS / "grid.yaml"), "greedy")
    page = horizon.write_report(result, tmp_path / "report.html")
    assert result.cells == 14_400 and page.stat().st_size < 5_000_000
    assert "Coverage map" in page.read_text()


def test_an_edited_plan_is_not_reported_under_the_old_proof(run, tmp_path):
    copy = shutil.copytree(run, tmp_path / "copy")
    (copy / "plan.csv").write_text("swath,cell,resolution\n")
    with pytest.raises(horizon.InputError, match="is not the plan that"):
        horizon.write_report(copy)


def test_the_notebook_display_escapes_names(run):
    assert "&lt;script&gt;" in horizon.load_result(run)._repr_html_()
