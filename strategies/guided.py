"""The default strategy."""

from dataclasses import dataclass

from horizon import Run, toolkit
from horizon.toolkit import Method, Window


@dataclass(frozen=True)
class GuidedParams:
    one_dive_up_to: int = 160
    """Swaths. A longer horizon is dived in windows."""
    dive_window: int = 100
    search_window: int = 700
    accesses_in_a_window: int = 1_000_000
    few_looks: float = 20
    """Where a swath holds fewer, its pattern matters most, and the search over patterns goes first."""
    slight: float = 0.05
    """A round that closes less than this share of the gap has stalled."""
    patience: int = 4
    """Stalled rounds in a row."""


PARAMS = GuidedParams()


class Guided:
    """Prices, coverage, then windows guided by the prices until the gap is met or nothing improves."""

    def solve(self, run: Run) -> None:
        if not toolkit.start(run):
            return
        if "turn" not in run.memo:
            toolkit.find_prices(run)
        narrow = len(run.plan) < PARAMS.few_looks * len(run.scenario.swaths)
        methods: list[Method] = ["search", "dive", "restart"] if narrow else ["dive"]
        turn, stalls, covers, shrinks, tightened = run.memo.get("turn", 0), 0, 0, 0, None
        if not narrow or run.done:
            toolkit.find_cover(run)
            covers += 1
        while not run.done and stalls < PARAMS.patience:
            before, method = run.score, methods[0]
            windows = self._windows(run, method, turn, shrinks, stalled=stalls % 2 == 1)
            whole_dive = method == "dive" and len(windows) == 1 and not run.score.expected
            tighten = (
                not whole_dive
                and turn > 0
                and tightened != before.never_cost
                and (covers or toolkit.well_covered(run))
            )
            tighten = bool(tighten) and not (tightened is not None and run.score.expected)
            tightened = before.never_cost if tighten else tightened
            shrinks += not toolkit.improve_windows(run, windows, method, turn, tighten)
            turn = run.memo["turn"] = turn + 1
            if not toolkit.well_covered(run) and (turn == 2 or stalls or run.done):
                toolkit.find_cover(run, turn=covers)
                covers += 1
            stalls = stalls + 1 if self._stalled(run, before.objective) else 0
            if stalls:
                methods = [*methods[1:], method]
            if stalls == 1 and not run.memo.get("solved"):
                toolkit.solve_if_small(run)
                run.memo["solved"] = True

    def _stalled(self, run: Run, before: float) -> bool:
        score, bounds = run.score, run.bounds
        gap = (
            (bounds.gap or 0) * score.objective
            if score.expected
            else (bounds.penalty_gap or 0) * score.penalty
        )
        return before - score.objective <= PARAMS.slight * gap

    def _windows(self, run: Run, method: Method, turn: int, shrinks: int, stalled: bool) -> list[Window]:
        """One round's windows. Their edges move from round to round."""
        swaths, accesses = len(run.scenario.swaths), len(run.scenario.access)
        usual = swaths if swaths <= PARAMS.one_dive_up_to else PARAMS.dive_window
        if method != "dive" or run.score.expected:
            usual = swaths if swaths < 2 * PARAMS.search_window else PARAMS.search_window
        usual = max(min(usual, PARAMS.accesses_in_a_window * swaths // accesses), 2)
        size, overlap = toolkit.size_and_overlap(run.options, usual)
        size, overlap = min(size, swaths), min(overlap, swaths - 1)
        while size > 4 and (shrinks > 0 or not toolkit.fits(run, toolkit.cut(swaths, size, overlap))):
            (size, overlap), shrinks = toolkit.shrunk(size, overlap), shrinks - 1
        if size == swaths:
            if not stalled or method != "dive":
                return toolkit.cut(swaths, size, overlap)
            # Where coverage is tight, rounding the whole may keep losing it; shorter windows risk less.
            size, overlap = swaths // 2 + 1, swaths // 6
        step = size - overlap
        return toolkit.cut(swaths, size, overlap, shift=turn * step * 5 // 13 % step)
