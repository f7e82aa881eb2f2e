"""The rolling horizon that looks ahead."""

from horizon import Run, toolkit

WINDOW = 150


class Lookahead:
    """Prices and a rough plan for the horizon, then overlapping windows in time order that see both."""

    solves_ahead = True

    def solve(self, run: Run) -> None:
        if not toolkit.start(run):
            return
        if "committed" not in run.memo:
            toolkit.find_prices(run)
            toolkit.find_cover(run)
        swaths = len(run.scenario.swaths)
        size, overlap = toolkit.size_and_overlap(run.options, min(WINDOW, max(swaths // 2, 2)))
        while size > 1 and not toolkit.fits(run, toolkit.cut(swaths, size, overlap)):
            size, overlap = toolkit.shrunk(size, overlap)
        toolkit.look_ahead(run, size, overlap)
        toolkit.tighten_bound(run)
