"""What is known of one fluid, as arrays: the input of every fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from ...models.base import Array
from ...models.compound import Compound
from ...models.domain import Domain

Estimates = dict[str, tuple[float, float]]  # by quantity: the value, and its relative uncertainty


@dataclass(frozen=True)
class Points:
    """Observations of one property and one origin, in a fixed order. An unknown number is NaN."""

    observation_id: Array
    source_id: Array
    temperature: Array
    pressure: Array
    value: Array
    uncertainty: Array
    phase: Array  # "liquid", "gas", "fluid", or "" where not stated
    saturated: Array
    fractions: Array  # a row for each point; a single column of ones for a pure fluid
    density: Array  # of the state; for densities, the value itself
    solute_id: Array  # of an apparent molar volume

    def __len__(self) -> int:
        return len(self.temperature)

    def __getitem__(self, which: Array | slice) -> "Points":
        if not isinstance(which, slice) and which.dtype == bool and which.all():
            return self  # with its sources and its digest, which take time to find
        return Points(*[getattr(self, name)[which] for name in _COLUMNS])

    @cached_property
    def sources(self) -> tuple[Array, Array]:
        """The distinct source ids, and each point's index into them."""
        return np.unique(self.source_id, return_inverse=True)


_COLUMNS = [column.name for column in fields(Points)]


def pooled(groups: Mapping[Any, Points]) -> tuple[Points, Array]:
    """All the points in order of source, and for each the place of its group."""
    group = np.repeat(np.arange(len(groups)), [len(points) for points in groups.values()])
    if len(groups) == 1:
        return next(iter(groups.values())), group
    joined = Points(*(np.concatenate([getattr(p, name) for p in groups.values()]) for name in _COLUMNS))
    order = np.argsort(joined.source_id, kind="stable")
    return joined[order], group[order]


@dataclass(frozen=True)
class PrintedSet:
    """One row of a paper's table, in SI units. A coefficient that the paper leaves out is NaN."""

    set_id: str
    model: str
    printed: dict[str, float]
    mended: dict[str, float]
    domain: Domain
    reference: str
    evidence: str


@dataclass(frozen=True)
class Fluid:
    fluid_id: str
    components: tuple[Compound, ...]
    observed: dict[tuple[str, str], Points] = field(default_factory=dict)  # by property and origin
    printed: tuple[PrintedSet, ...] = ()
    excluded: frozenset[str] = frozenset()  # observations on which no domain may rest
    estimates: Estimates = field(default_factory=dict)  # from its structure, of what its data leave open
    has_estimators: bool = False  # whether the release has any, so that a lack of estimates says something
    parts: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by fluid id: fits to build on
    surfaces: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # the same, for all phases

    @property
    def is_pure(self) -> bool:
        return len(self.components) == 1

    def origins(self, property_name: str = "density") -> dict[str, Points]:
        return {origin: p for (name, origin), p in sorted(self.observed.items()) if name == property_name}

    def includes(self, points: Points) -> Array:
        if not self.excluded:
            return np.ones(len(points), bool)
        return np.array([key not in self.excluded for key in points.observation_id], bool)

    def average(self, constant: str, fractions: Array) -> Array:
        """The mole-fraction average of a constant of the components."""
        return fractions @ np.array([getattr(component, constant) for component in self.components])
