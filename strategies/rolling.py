"""The plain rolling horizon."""

from horizon import Run, toolkit

WINDOW = 24
VARIABLES = 80_000
"""Unless the user sets it, the window shrinks until its model is about this small."""


class Rolling:
    """Overlapping windows in time order, each blind to the swaths after it."""

    def solve(self, run: Run) -> None:
        swaths, size = len(run.scenario.swaths), WINDOW
        shrinks = not run.options.window and run.abilities.has_patterns
        while size > 4 and shrinks and self._variables(run, min(size, swaths)) > VARIABLES:
            size, _ = toolkit.shrunk(size, 0)
        toolkit.roll(run, *toolkit.size_and_overlap(run.options, size))

    def _variables(self, run: Run, size: int) -> int:
        scenario = run.scenario.under_clear_skies()
        firsts = {0, (len(scenario.swaths) - size) // 2}
        return max(toolkit.model_variables(run, toolkit.Subproblem.of(scenario, n, n + size)) for n in firsts)
