"""Which cell each swath looks at, and at what resolution."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from horizon.problem.arrays import Ints, Mask, freeze
from horizon.problem.errors import InputError
from horizon.problem.scenario import Scenario


class Look(NamedTuple):
    """One look, by ids."""

    swath: str
    cell: str
    resolution: int


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Looks as positions in a scenario's tables, sorted by swath and cell. Iterating yields `Look`s."""

    swath: Ints
    cell: Ints
    resolution: Ints
    swath_ids: tuple[str, ...]
    cell_ids: tuple[str, ...]

    def __post_init__(self) -> None:
        order = np.lexsort((self.cell, self.swath))
        for name in ("swath", "cell", "resolution"):
            object.__setattr__(self, name, getattr(self, name)[order])
        freeze(self, np.int64, "swath", "cell", "resolution")

    @classmethod
    def of(
        cls, scenario: Scenario, swath: ArrayLike = (), cell: ArrayLike = (), resolution: ArrayLike = ()
    ) -> "Plan":
        """Make a plan from positions in the scenario's tables; with none, the plan without looks."""
        swaths, cells, levels = (np.asarray(column, dtype=np.int64) for column in (swath, cell, resolution))
        return cls(swaths, cells, levels, scenario.swaths.ids, scenario.cells.ids)

    @classmethod
    def locked(cls, scenario: Scenario) -> "Plan":
        """Make the least feasible plan: the looks that every plan must hold."""
        access = scenario.access
        if access.locked is None:
            return cls.of(scenario)
        held = access.locked >= 0
        return cls.of(scenario, access.swath[held], access.cell[held], access.locked[held])

    @classmethod
    def from_looks(cls, scenario: Scenario, looks: Iterable[tuple[str, str, int]]) -> "Plan":
        """Make a plan from (swath id, cell id, resolution) triples."""
        swaths, cells = scenario.swaths.position, scenario.cells.position
        rows = []
        for number, (swath, cell, resolution) in enumerate(looks, 1):
            if swath not in swaths or cell not in cells:
                unknown = f"swath {swath!r}" if swath not in swaths else f"cell {cell!r}"
                raise InputError(f"plan, look {number}: the scenario has no {unknown}")
            if not isinstance(resolution, int | float | np.number) or resolution % 1 != 0:
                raise InputError(f"plan, look {number}: resolution {resolution!r} is not a whole number")
            rows.append((swaths[swath], cells[cell], resolution))
        return cls.of(scenario, *np.array(rows, dtype=np.int64).reshape(-1, 3).T)

    def on(self, scenario: Scenario) -> "Plan":
        """Match the looks by id to another scenario's tables."""
        if (self.swath_ids, self.cell_ids) == (scenario.swaths.ids, scenario.cells.ids):
            return self
        return Plan.from_looks(scenario, self)

    def where(self, keep: Mask | slice) -> "Plan":
        """Keep only the marked looks."""
        return replace(self, swath=self.swath[keep], cell=self.cell[keep], resolution=self.resolution[keep])

    def __add__(self, other: "Plan") -> "Plan":
        """Join the looks of two plans for one scenario."""
        return replace(
            self,
            swath=np.concatenate((self.swath, other.swath)),
            cell=np.concatenate((self.cell, other.cell)),
            resolution=np.concatenate((self.resolution, other.resolution)),
        )

    def __len__(self) -> int:
        return len(self.swath)

    def __iter__(self) -> Iterator[Look]:
        columns = self.swath.tolist(), self.cell.tolist(), self.resolution.tolist()
        for swath, cell, resolution in zip(*columns, strict=True):
            yield Look(self.swath_ids[swath], self.cell_ids[cell], resolution)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and sorted(self) == sorted(other)

    def __repr__(self) -> str:
        return f"<Plan: {len(self):,} looks>"
