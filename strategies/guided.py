"""The default strategy."""

from dataclasses import dataclass

from horizon import Run, Scenario, toolkit
from horizon.toolkit import Method, Window


@dataclass(frozen=True)
class GuidedParams:
    tiny: int = 500
    """Variables. A model this small goes to the solver at once, and a small one when the rounds stall."""
    one_dive_up_to: int = 160
    """Swaths. A longer horizon is dived in windows."""
    fine_gap: float = 0.001
    """Whoever asks for this gap gets that one dive even if it is met, as it often ends far inside it."""
    dive_window: int = 100
    windows_to_roll: int = 4
    prefetch: int = 3
    """With this many windows the first round is a rolling one. Its prefetch is the same for any jobs."""
    one_search_up_to: int = 300_000
    """Accesses. A longer horizon is searched in windows of a quarter of this."""
    accesses_in_a_window: int = 1_000_000
    large_look: float = 0.04
    narrow: int = 300
    """Where no look costs less and swaths reach no more cells, the search over patterns beats the dive."""
    slight: float = 0.03
    """A round that closes less than this share of the gap has stalled."""
    patience: int = 3
    """Stalled rounds in a row, beyond one for each method."""


PARAMS = GuidedParams()


class Guided:
    """Prices, coverage, then rounds of windows until the gap is met or nothing improves."""

    solves_ahead = True

    def solve(self, run: Run) -> None:
        if not toolkit.start(run):
            return
        one_dive = len(run.scenario.swaths) <= PARAMS.one_dive_up_to
        if "turn" not in run.memo:
            toolkit.find_prices(run, roundings=1 if one_dive else 2)
            if run.stopping:
                return
            run.memo.update(turn=0, solved=toolkit.solve_if_small(run, PARAMS.tiny))
        narrow = len(run.scenario.access) <= PARAMS.narrow * len(run.scenario.swaths)
        fleet = narrow and _cheapest_look(run.scenario) >= PARAMS.large_look and not one_dive
        _Rounds(run, searching=fleet or run.score.expected).play()


def _cheapest_look(scenario: Scenario) -> float:
    rmin = int(scenario.cells.rmin.min())
    costs = (
        cost for sensor in scenario.sensors.values() for level, cost in sensor.cost.items() if level >= rmin
    )
    return min(costs, default=0)


class _Rounds:
    """A method goes on while it gains. Searches come before coverage, since they find most of it cheaply."""

    def __init__(self, run: Run, searching: bool) -> None:
        self._run, self._searching = run, searching
        self._stalls = self._covers = self._shrinks = 0
        self._bounded_never: float | None = None

    def play(self) -> None:
        run = self._run
        asked = bool(run.options.scheduler or run.options.prefetch)
        if asked or not self._searching:
            self._cover()
        if not run.memo["turn"]:
            self._first_round(asked)
        method = self._methods[0]
        while not run.done and self._stalls < PARAMS.patience + len(self._methods):
            before = run.score.objective
            self._round(method)
            if not self._covers or self._stalls % 2:
                self._cover()
            self._stalls = (
                self._stalls + 1 if before - run.score.objective <= PARAMS.slight * self._gap else 0
            )
            if self._stalls:
                method = next((other for other in self._methods if other != method), method)
            if self._stalls == 1 and not run.memo.get("solved"):
                toolkit.solve_if_small(run)
                run.memo["solved"] = True
        if not self._covers:
            self._cover()

    def _first_round(self, asked_to_roll: bool) -> None:
        """A long horizon of dives is rolled: one pass reaches every swath, and is saved window by window."""
        run, windows = self._run, self._windows("dive")
        if asked_to_roll or not (self._searching or run.done or len(windows) < PARAMS.windows_to_roll):
            first, commit, stop = windows[0]
            toolkit.look_ahead(
                run, stop - first, stop - commit, PARAMS.prefetch, until_done=not asked_to_roll
            )
            run.memo["turn"] = int(not run.stopping)
        elif self._searching and not run.done:
            self._round("restart")
            if not toolkit.well_covered(run):
                self._round("stir")
                self._cover()
        elif not self._searching and len(windows) == 1 and run.options.gap <= PARAMS.fine_gap:
            self._round("dive", insist=not run.bounds.meet(run.options.gap * PARAMS.slight))

    @property
    def _methods(self) -> list[Method]:
        if self._run.score.expected:
            return ["restart", "search"]
        if toolkit.well_covered(self._run):
            return ["search", "dive"] if self._searching else ["dive"]
        return ["search", "stir"] if self._searching else ["dive", "stir"]

    @property
    def _gap(self) -> float:
        score, bounds = self._run.score, self._run.bounds
        return (
            (bounds.gap or 0) * score.objective
            if score.expected
            else (bounds.penalty_gap or 0) * score.penalty
        )

    def _cover(self) -> None:
        toolkit.find_cover(self._run, turn=self._covers)
        self._covers += 1

    def _round(self, method: Method, insist: bool = False) -> None:
        """The bound is tightened once for each never_cost, unless a dive over the whole does that anyway."""
        run, turn, windows = self._run, self._run.memo["turn"], self._windows(method)
        never_cost = 0 if run.score.expected else run.score.never_cost
        settled = turn > 0 and (self._covers > 0 or toolkit.well_covered(run))
        tighten = settled and never_cost != self._bounded_never and (method != "dive" or len(windows) > 1)
        if tighten:
            self._bounded_never = never_cost
        self._shrinks += not toolkit.improve_windows(run, windows, method, turn, tighten, insist)
        run.memo["turn"] = turn + 1

    def _windows(self, method: Method) -> list[Window]:
        """One round's windows. Their edges move from round to round."""
        run, shrinks = self._run, self._shrinks
        swaths, accesses = len(run.scenario.swaths), len(run.scenario.access)
        if method == "dive":
            usual = swaths if swaths <= PARAMS.one_dive_up_to else PARAMS.dive_window
        else:
            usual = (
                swaths
                if accesses <= PARAMS.one_search_up_to
                else swaths * PARAMS.one_search_up_to // (4 * accesses)
            )
        usual = max(min(usual, PARAMS.accesses_in_a_window * swaths // accesses), 2)
        size, overlap = toolkit.size_and_overlap(run.options, usual)
        size, overlap = min(size, swaths), min(overlap, swaths - 1)
        while size > 4 and (shrinks > 0 or not toolkit.fits(run, toolkit.cut(swaths, size, overlap))):
            (size, overlap), shrinks = toolkit.shrunk(size, overlap), shrinks - 1
        if size == swaths:
            if method != "dive" or self._searching or self._stalls % 2 == 0:
                return toolkit.cut(swaths, size, overlap)
            # Where coverage is tight, rounding the whole may keep losing it; shorter windows risk less.
            size, overlap = swaths // 2 + 1, swaths // 6
        step = size - overlap
        return toolkit.cut(swaths, size, overlap, shift=run.memo["turn"] * step * 5 // 13 % step)
