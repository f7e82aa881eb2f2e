"""The state that a rolling horizon carries from window to window."""

import time
from dataclasses import replace

import numpy as np

from horizon.controller.cutting import Window
from horizon.controller.dispatch import worth_offering
from horizon.controller.draft import Draft
from horizon.controller.run import Run
from horizon.model.arrays import Floats, Ints
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.state import State, latest_looks, low_looks, quota_use
from horizon.solver.cells.cell_problem import cell_problem
from horizon.solver.subproblem import Subproblem


class Carry:
    """A plan whose swaths before `committed` are final. A resumed run gets it back as it was.

    It starts as `plan`, by default the locked looks alone. Whatever that holds beyond a window keeps its
    share of the duties, the low looks and the limits.
    """

    def __init__(self, run: Run, plan: Plan | None = None) -> None:
        self._run, scenario = run, run.scenario
        if run.draft is None:
            run.draft = Draft(scenario, Plan.locked(scenario) if plan is None else plan)
            run.progress.committed = 0
        self._draft, self._base, self._last_look = run.draft, run.draft.plan, scenario.cells.last_look
        self.committed = run.progress.committed or 0
        self._last_look = self._seen(self._draft.between(0, self.committed))
        self._swaths_left = scenario.quotas.swaths_in(self.committed, len(scenario.swaths))
        self._offered, self._began = self.committed, (time.monotonic(), self.committed)

    @property
    def plan(self) -> Plan:
        return self._draft.plan

    @property
    def seconds_to_go(self) -> float | None:
        """At the pace so far."""
        done, left = self.committed - self._began[1], len(self._run.scenario.swaths) - self.committed
        return (time.monotonic() - self._began[0]) * left / done if done else None

    def state(self, window: Window) -> State:
        """Find what a window starts from and may use. Past `committed`, that is a prediction."""
        scenario, draft, quotas = self._run.scenario, self._draft, self._run.scenario.quotas
        inside = Plan.of(scenario, *draft.between(window.first, window.stop))
        elsewhere = draft.looks - np.bincount(inside.cell, minlength=len(draft.looks))
        share = quotas.swaths_in(window.first, window.stop) / np.maximum(self._swaths_left, 1)
        return State(
            last_look=self._seen(draft.between(self.committed, window.first)),
            min_looks=np.maximum(scenario.cells.min_looks - elsewhere, 0),
            maxlow=scenario.cells.maxlow - draft.lows + low_looks(scenario, inside),
            left=quota_use(scenario, inside) + share * np.maximum(quotas.most - draft.used, 0),
        )

    def open(self, window: Window, ahead: bool = False) -> tuple[Subproblem, Plan]:
        """Make a window's subproblem and its looks so far. Unless `ahead`, it is blind to what follows."""
        scenario, (first, _, stop) = self._run.scenario, window
        if window.is_whole(scenario):
            return Subproblem.of(scenario), self.plan
        state = self.state(window)
        if ahead:
            # If the state sums up the earlier looks, only the base plan's later ones matter.
            plan = self._base if self._run.abilities.can_dive else self.plan
            part = cell_problem(scenario).window(scenario, first, stop, state, plan)
        else:
            part = Subproblem.of(scenario, first, stop)
            part = replace(part, scenario=self._paced(state.applied_to(part.scenario), window))
        return part, part.lowered(self._draft.between(first, stop))

    def commit(self, window: Window, subproblem: Subproblem, plan: Plan) -> None:
        """Take a feasible plan for the window that begins at `committed`, and make its leading part final."""
        run, swaths = self._run, len(self._run.scenario.swaths)
        self._draft.rewrite(window.first, window.stop, subproblem.lifted(plan))
        self._last_look = self._seen(self._draft.between(self.committed, window.commit))
        self._swaths_left -= run.scenario.quotas.swaths_in(self.committed, window.commit)
        self.committed = run.progress.committed = window.commit
        if self.committed == swaths or worth_offering(run, self.committed - self._offered):
            run.offer(self.plan)
            self._offered = self.committed
        run.keeper.save_window(run, window.first, window.stop)

    def _paced(self, part: Scenario, window: Window) -> Scenario:
        """Fit a blind window among the looks outside it, and keep a reserve for what follows it."""
        scenario, (first, _, stop) = self._run.scenario, window
        for kind in unpatterned(scenario):
            plan, inside = self.plan, self._draft.between(first, stop)
            part = kind.around(scenario, part, plan.where((plan.swath < first) | (plan.swath >= stop)))
            if stop < len(scenario.swaths):
                part = kind.paced(
                    part, Plan.of(part, inside[0] - first, *inside[1:]), scenario.swaths.time[stop]
                )
        return part

    def _seen(self, looks: Ints) -> Floats:
        return latest_looks(self._run.scenario, self._last_look, looks[1], looks[0], *looks[3:4])
