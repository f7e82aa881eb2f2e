"""A problem cascade."""

from horizon.run.run import Run
from horizon.windows import steps
from horizon.windows.cutting import cut

_FIRST_WINDOW = 16
_WHOLE_TURNS = 3


class Cascade:
    """Short windows side by side, then neighbours merged, each started from the plan so far."""

    def solve(self, run: Run) -> None:
        if not steps.start_quickly(run):
            return
        steps.find_prices(run, plan=False)
        steps.find_cover(run, adopt=True)
        swaths = len(run.scenario.swaths)
        size = run.memo.get("window", run.options.window or _FIRST_WINDOW)
        while not run.done and size < swaths and steps.fits(run, cut(swaths, size, 0)):
            if "out of memory" in steps.resolve_windows(run, cut(swaths, size, 0), turn=0):
                return
            size = run.memo["window"] = 2 * size
        whole = cut(swaths, swaths, 0)
        if steps.fits(run, whole):
            for turn in range(_WHOLE_TURNS):
                if "out of memory" in steps.resolve_windows(run, whole, turn, variants=2):
                    return
            steps.solve_if_small(run)
