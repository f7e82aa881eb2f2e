"""Synthetic scenarios from a seed: straight swaths across a patchy theater."""

from dataclasses import dataclass

import numpy as np

from horizon.model.curve import Curve
from horizon.model.scenario import Access, Cells, Scenario, Swaths
from horizon.model.sensor import Sensor

_GRID = 120
_FULL_RANGE = Sensor({1: 0.01, 2: 0.025, 3: 0.05, 4: 0.25, 5: 0.5})
_SENSORS = {"eo": Sensor({1: 0.01, 4: 0.25}), "ir": _FULL_RANGE, "sar": _FULL_RANGE}
CURVES = {
    "high": Curve((0, 6, 12, 20, 30, 48), (0, 0.03, 0.14, 0.42, 0.8, 1.0)),
    "low": Curve((0, 20, 37, 48, 72), (0, 0.01, 0.05, 0.15, 1.0)),
}


@dataclass(frozen=True)
class Shape:
    cells: int = 1415
    swaths: int = 121
    rmin: tuple[int, int] = (3, 1)
    """For high and for low priority."""
    maxlow: int = 0
    width: float = 0.45
    """Of a swath, as a share of the theater's side."""
    varied: bool = False
    """Whether every cell has a weight and a last look of its own."""

    def title(self, name: str) -> str:
        return f"{name}: {self.cells:,} x {self.swaths:,}"


SHAPES = {
    "small": Shape(cells=100, swaths=42, rmin=(4, 4)),
    "medium": Shape(),
    "split": Shape(rmin=(4, 1)),
    "scarce": Shape(rmin=(4, 4)),
    "short": Shape(swaths=34, rmin=(4, 1)),
    "maxlow": Shape(swaths=86, rmin=(2, 2), maxlow=1),
    "varied": Shape(rmin=(4, 2), varied=True),
    "narrow": Shape(cells=300, swaths=500, rmin=(4, 2), width=0.1),
    "large": Shape(cells=5000, swaths=400),
    "grid": Shape(cells=14_400),
    "crowded": Shape(cells=5000, swaths=400, rmin=(4, 3)),
    "long": Shape(swaths=1210),
}


def generate(shape: Shape, seed: int) -> Scenario:
    """Swaths come about three an hour, two or three to a pass, and 18% of cells have high priority."""
    random = np.random.default_rng(seed)
    grid = (np.indices((_GRID, _GRID)).reshape(2, -1).T + 0.5) / _GRID
    hubs = random.uniform(0.1, 0.9, (12, 2))
    remoteness = np.linalg.norm(grid[:, None] - hubs, axis=2).min(axis=1) + random.exponential(0.1, len(grid))
    place = grid[np.sort(np.argsort(remoteness)[: shape.cells])]
    low = (random.permutation(shape.cells) >= round(shape.cells * 257 / 1415)).astype(int)
    cells = Cells(
        ids=tuple(f"c{number + 1}" for number in range(shape.cells)),
        penalty=low,
        rmin=np.array(shape.rmin)[low],
        weight=random.uniform(0.5, 1.5, shape.cells) if shape.varied else np.ones(shape.cells),
        never=np.full(shape.cells, 100_000),
        maxlow=np.full(shape.cells, shape.maxlow),
        min_looks=np.ones(shape.cells, dtype=int),
        last_look=-random.uniform(0, 24, shape.cells) if shape.varied else np.zeros(shape.cells),
        lat=65 - 54 * place[:, 0],
        lon=-15 + 60 * place[:, 1],
    )
    times: list[float] = []
    sensors, satellites, reached = [], [], []
    hour = 0.0
    while len(times) < shape.swaths:
        hour += random.exponential(0.85)
        heading = random.normal(0, 0.5)
        across = (place - 0.5) @ (np.sin(heading), np.cos(heading)) - random.uniform(-0.55, 0.55)
        satellite = f"sat{random.integers(1, 6)}"
        for sensor in range(0 if hour % 24 > 12 else 1, 3):
            inside = np.flatnonzero(abs(across) <= shape.width * (0.4, 0.45, 0.55)[sensor])
            if len(inside) and len(times) < shape.swaths:
                times.append(round(hour, 4))
                sensors.append(sensor)
                satellites.append(satellite)
                reached.append(inside)
    names = tuple(f"s{number + 1}" for number in range(len(times)))
    swaths = Swaths(names, np.array(times), np.array(sensors), tuple(satellites))
    access = Access(np.concatenate(reached), np.repeat(np.arange(len(times)), list(map(len, reached))))
    return Scenario(f"synthetic-{shape.cells}x{shape.swaths}-{seed}", _SENSORS, CURVES, cells, swaths, access)
