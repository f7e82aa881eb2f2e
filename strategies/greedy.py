"""STORM's heuristic."""

from horizon import InputError, Run, toolkit

LEAST_SECONDS = 1.0
"""It goes on for this long even if loading has used up the time limit."""


class Greedy:
    """Each swath in turn looks at the cells with the highest current penalty."""

    polished = False

    def solve(self, run: Run) -> None:
        resolution = run.options.resolution
        if resolution is not None and all(resolution not in s.cost for s in run.scenario.sensors.values()):
            raise InputError(f"option resolution: no sensor has resolution {resolution}")
        run.offer(toolkit.storm_plan(run.scenario, resolution, max(run.seconds_left, LEAST_SECONDS)))
