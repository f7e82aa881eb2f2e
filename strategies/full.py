"""One model of the whole horizon."""

from horizon import Run, toolkit


class Full:
    """The reference that decomposition is judged against. Independent parts are solved side by side."""

    def solve(self, run: Run) -> None:
        toolkit.solve_whole(run)
