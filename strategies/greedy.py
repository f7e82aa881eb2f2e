"""STORM's heuristic."""

from horizon import InputError, Run, toolkit


class Greedy:
    """Each swath in turn looks at the cells with the highest current penalty."""

    def solve(self, run: Run) -> None:
        resolution = run.options.resolution
        if resolution is not None and all(resolution not in s.cost for s in run.scenario.sensors.values()):
            raise InputError(f"option resolution: no sensor has resolution {resolution}")
        run.offer(toolkit.storm_plan(run.scenario, resolution))
