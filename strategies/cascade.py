"""A problem cascade."""

from horizon import Run, toolkit

FIRST_WINDOW = 16
WHOLE_TURNS = 3


class Cascade:
    """Short windows side by side, then neighbours merged, each started from the plan so far."""

    def solve(self, run: Run) -> None:
        if not toolkit.start(run):
            return
        toolkit.find_prices(run, roundings=0)
        toolkit.find_cover(run)
        swaths = len(run.scenario.swaths)
        size = run.progress.window or run.options.window or FIRST_WINDOW
        while not run.done and size < swaths and toolkit.fits(run, windows := toolkit.cut(swaths, size, 0)):
            if not toolkit.improve_windows(run, windows):
                return
            size = run.progress.window = 2 * size
        whole = toolkit.cut(swaths, swaths, 0)
        if toolkit.fits(run, whole) and all(
            toolkit.improve_windows(run, whole, turn=n) for n in range(WHOLE_TURNS)
        ):
            toolkit.solve_if_small(run)
