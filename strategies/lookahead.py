"""The rolling horizon that looks ahead."""

from horizon import Run, toolkit

WINDOW, ACCESSES = 300, 60_000
"""The most swaths and accesses in a window that the user has not set."""
COARSE_GAP = 0.005
"""From this gap on, rough prices will do. The windows cannot start until there are some."""


class Lookahead:
    """Prices and a rough plan for the horizon, then overlapping windows in time order that see both."""

    solves_ahead = True

    def solve(self, run: Run) -> None:
        if not toolkit.start(run):
            return
        if run.progress.committed is None:
            toolkit.find_prices(run, finely=run.options.gap < COARSE_GAP)
            toolkit.find_cover(run)
        swaths = len(run.scenario.swaths)
        usual = min(WINDOW, swaths // 2, ACCESSES * swaths // len(run.scenario.access))
        size, overlap = toolkit.size_and_overlap(run.options, max(usual, 2))
        while size > 1 and not toolkit.fits(run, toolkit.cut(swaths, size, overlap)):
            size, overlap = toolkit.shrunk(size, overlap)
        toolkit.look_ahead(run, size, overlap)
        toolkit.tighten_bound(run)
