"""The default strategy."""

from horizon.run.run import Run
from horizon.windows import steps
from horizon.windows.cutting import Window, cut, shrunk, size_and_overlap

_ONE_WINDOW_UP_TO = 160
_WINDOW = 100
_ACCESSES_IN_A_WINDOW = 1_000_000
_PATIENCE = 3


class Guided:
    """Prices, coverage, then windows guided by the prices until the gap is met or nothing improves."""

    def solve(self, run: Run) -> None:
        if not steps.start_quickly(run):
            return
        if "turn" not in run.memo:
            steps.find_prices(run, plan=True)
            steps.find_cover(run, adopt=True)
        swaths = len(run.scenario.swaths)
        size, overlap = self._window(run)
        turn, stalls, tightened = run.memo.get("turn", 0), 0, False
        while not run.done and stalls < _PATIENCE:
            before, whole = run.score, size >= swaths
            windows = self._round(swaths, size, overlap, turn, stalled=stalls % 2 == 1)
            if "out of memory" in steps.resolve_windows(run, windows, turn, variants=1 + (len(windows) == 1)):
                size, overlap = shrunk(min(size, swaths), min(overlap, swaths - 1))
            turn = run.memo["turn"] = turn + 1
            gain = before.never_cost - run.score.never_cost + before.penalty - run.score.penalty
            slight = gain <= 0.05 * run.score.penalty * (run.bounds.penalty_gap or 0)
            stalls = stalls + 1 if slight else 0
            if not tightened and (slight or (turn > 1 and not whole)):
                if not whole:
                    steps.tighten_bound(run)
                steps.solve_if_small(run)
                tightened = True

    def _round(self, swaths: int, size: int, overlap: int, turn: int, stalled: bool) -> list[Window]:
        """One round's windows. Their edges move from round to round."""
        if size >= swaths:
            if not stalled:
                return cut(swaths, size, overlap)
            # Where coverage is tight, rounding the whole may keep losing it; shorter windows risk less.
            size, overlap = swaths // 2 + 1, swaths // 6
        step = size - overlap
        return cut(swaths, size, overlap, shift=turn * step * 5 // 13 % step)

    def _window(self, run: Run) -> tuple[int, int]:
        swaths, accesses = len(run.scenario.swaths), len(run.scenario.access)
        default = swaths if swaths <= _ONE_WINDOW_UP_TO else _WINDOW
        size, overlap = size_and_overlap(
            run.options, max(min(default, _ACCESSES_IN_A_WINDOW * swaths // accesses), 2)
        )
        while size > 4 and not steps.fits(run, cut(swaths, size, overlap)):
            size, overlap = shrunk(size, overlap)
        return size, overlap
