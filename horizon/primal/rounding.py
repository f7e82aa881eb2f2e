"""Turns the ascent's paths, which nearly fit a mix of patterns, into a plan."""

from dataclasses import dataclass

import numpy as np

from horizon.network.network import Looks
from horizon.pricing.ascent import Ascent
from horizon.pricing.patterns import Nearby
from horizon.pricing.routing import Routing
from horizon.primal.eviction import evict
from horizon.primal.search import Search
from horizon.problem.arrays import Floats


@dataclass(frozen=True)
class RoundingParams:
    rounds: int = 30
    """Of holding resources at whole patterns."""
    sweeps_a_round: int = 3
    heat: float = 0.03
    step: float = 0.7
    """Those sweeps' heat and step, as in the ascent."""
    straying: float = 0.05
    """How much a pattern's distance from the mix counts, beside what it forgoes at the prices."""
    whole_within: float = 0.01
    """A mix that is this near a pattern, in budgets, is left free until the last round."""
    settling_sweeps: int = 100
    settling_heat: tuple[float, float] = (0.05, 0.001)
    settling_step: float = 0.4
    """Likewise once every pattern is held."""
    squeezing_sweeps: int = 20
    squeeze: float = 1.3
    """An overfull slot grows this much stiffer with each of those sweeps."""


FILLING_SHARES = (1, 0.9, 0.8, 0.6, 0.4, 0.2, 0)
"""Of the prices, at which spare room is offered in turn, so that it goes to those who want it most."""
HASTY = RoundingParams(
    rounds=4, sweeps_a_round=2, settling_sweeps=12, settling_heat=(0.05, 0.02), squeezing_sweeps=4
)
UNDER_CLOUD = RoundingParams(rounds=10, sweeps_a_round=2, settling_sweeps=20, settling_heat=(0.1, 0.03))
"""Sweeps cost more, and what they leave overdrawn is mended less well, so they end hotter."""
MENDING = RoundingParams(settling_sweeps=20, settling_heat=(0.1, 0.003), squeezing_sweeps=4)
MOST_PRESSED = 200
"""Cells. Each that must go without costs a long search."""
REFITTING = RoundingParams(settling_sweeps=60, settling_heat=(0.3, 0.002))
"""For a plan whose patterns may be far from those that the prices ask for."""


def round_off(ascent: Ascent, params: RoundingParams = RoundingParams()) -> Looks:
    """Hold the resources that are nearest to a whole pattern first, and let the rest make up for them."""
    slots = ascent.slots
    for left in range(params.rounds, 0, -1):
        ascent.run(params.sweeps_a_round, params.heat, params.heat, params.step)
        places = _nearest(ascent, params.straying)
        distance = slots.use(abs(places - ascent.mean_places))
        mixed = np.flatnonzero(~ascent.held & (distance > params.whole_within))
        chosen = mixed[np.argsort(distance[mixed], kind="stable")[: -(-2 * len(mixed) // left)]]
        ascent.hold(chosen if left > 1 else np.flatnonzero(~ascent.held), places)
    return _settle(ascent, params)


def refit(ascent: Ascent, looks: Looks, params: RoundingParams = RoundingParams()) -> Looks:
    """Keep a plan's patterns, and give out their places anew."""
    slots, resources = ascent.slots, np.arange(len(ascent.held))
    filled = slots.filled(looks.look)
    ascent.routing.take(looks)
    ascent.hold(resources, Nearby.of(slots, resources, filled, filled).chosen(0 * resources, filled))
    return _settle(ascent, params)


def press(routing: Routing, price: Floats, never_price: float) -> Looks:
    """Give every cell the looks that it is owed, and let the mending find which must go without."""
    owed = routing.network.owed
    short = np.flatnonzero(np.bincount(routing.looks.member, minlength=len(owed)) < owed)
    if len(short) > MOST_PRESSED:
        return routing.looks
    routing.force(short, price)
    return finish(routing, price, never_price)


def finish(routing: Routing, price: Floats, never_price: float, places: Floats | None = None) -> Looks:
    """Mend what is overdrawn, and then let each cell take its best path through what is spare."""
    network, search = routing.network, Search(routing, price, never_price)
    if network.clear is None:
        # A quota's pattern and those of its swaths need not agree, so only what is overdrawn is then mended.
        search.mend(places if len(network.slots.room) == len(network.times) else None)
    else:
        # Chains weigh looks as if all succeeded, so they are the last resort.
        evict(routing, price)
        if not network.fits(routing.looks):
            search.mend()
        for share in FILLING_SHARES:
            routing.fill(share * price)
    routing.fill(0 * price)
    return routing.looks


def _settle(ascent: Ascent, params: RoundingParams) -> Looks:
    """With every pattern held, bring the paths as near to fitting as prices can, and mend the rest."""
    routing, places = ascent.routing, ascent.places
    ascent.run(params.settling_sweeps, *params.settling_heat, params.settling_step)
    price, stiffness = ascent.price, params.settling_heat[1] * ascent.scale
    for _ in range(params.squeezing_sweeps):
        if not (overfull := routing.filled > places).any():
            break
        stiffness = np.where(overfull, params.squeeze * stiffness, stiffness)
        routing.sweep(price, stiffness, places, ascent.never_price)
        price = np.maximum(price + params.settling_step * stiffness * (routing.filled - places), 0)
    return finish(routing, ascent.price, ascent.never_price, places)


def _nearest(ascent: Ascent, straying: float) -> Floats:
    """For each resource not yet held, the pattern that loses least by the prices and by straying."""
    slots = ascent.slots
    near = Nearby.of(slots, np.flatnonzero(~ascent.held), ascent.mean_places, slots.pinned)
    price, stiffness = near.column(ascent.price), near.column(straying * ascent.scale)
    rate = np.maximum(price + stiffness * (near.column(ascent.mean_places) - near.places), 0)
    loss = ((rate**2 - price**2) / np.where(stiffness > 0, stiffness, 1)).sum(axis=2)
    return near.chosen(loss.argmin(axis=1), ascent.mean_places)
