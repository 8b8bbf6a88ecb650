"""What assigning a task is worth. A state's value is the sum over its tasks; it only ever orders states."""

import random
from typing import NamedTuple

import numpy as np

from salbpd.search.kernel.jit import Floats


class Recipe(NamedTuple):
    """A task's share of the cycle counts once; these say how much else does."""

    length: float = 0.05
    """The share squared: long tasks go early, and short ones are kept to fill gaps."""
    position: float = 0.02
    """The positional weight: tasks that many wait for go early."""
    urgency: float = 0.0
    """The share times the positional weight."""
    price: float = 0.0
    """What the task costs by the strongest weight row."""
    hoarding: float = 0.0
    """What every task costs, so that the shortest are kept for the gaps that only they fit."""
    packing: float = 0.3
    """Where moves are counted: what all that is worth, against a move."""
    caution: float = 0.5
    """Likewise for the moves that a state is guessed to cause later."""
    thrift: float = 1.0
    """And for each new station that it has opened."""

    def varied(self, rng: random.Random) -> "Recipe":
        length, position, urgency, price = (part * rng.lognormvariate(0, 0.3) for part in self[:4])
        return self._replace(length=length, position=position, urgency=urgency, price=price)


BY_PRICE = Recipe(0.1, 0.005, 0.1, 1.0)
"""For lines of long tasks, which are hard to pack."""


def tight_recipe(rng: random.Random, spare: float) -> Recipe:
    """For a target that leaves only `spare` stations' worth of idle time: little else may count."""
    scale = spare * 10 ** rng.uniform(-2, -0.4)
    length, position, urgency = (
        scale * part for part in (rng.random(), 0.3 * rng.random() ** 2, rng.random())
    )
    return Recipe(length, position, urgency, hoarding=0.1 * scale * rng.random())


def any_recipe(rng: random.Random) -> Recipe:
    scale = 10 ** rng.uniform(-1.7, -0.4)
    price = rng.choice((0, 0.3, 1, 3))
    return Recipe(scale * rng.random(), 0.3 * scale * rng.random() ** 2, scale * rng.random(), price)


def moves_recipe(rng: random.Random) -> Recipe:
    packing, caution = 10 ** rng.uniform(-1.3, 0.2), rng.uniform(0.1, 1)
    return any_recipe(rng)._replace(packing=packing, caution=caution, thrift=rng.choice((0, 1, 1, 3, 10)))


class Features(NamedTuple):
    shares: Floats
    positions: Floats
    prices: Floats
    counts_moves: bool

    def values(self, recipe: Recipe) -> Floats:
        share, position = self.shares, self.positions
        extra = (
            recipe.length * share**2 + (recipe.position + recipe.urgency * share) * position - recipe.hoarding
        )
        return np.asarray(
            (recipe.packing if self.counts_moves else 1)
            * (share + recipe.price * self.prices + extra)
            / (1 + recipe.price)
        )
