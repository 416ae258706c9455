"""What an attempt to fit one model gives: a candidate for publication, or the reason why there is none."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ...answers.fit import Fit
from ...models.base import Array
from ..data.fluid import Points


class Tier(IntEnum):
    """Classes of fit, best first. No fit outranks one of a better tier, whatever its deviations."""

    POOLED = 1  # fitted to all of a fluid's liquid data
    WHOLE_FLUID = 2  # fitted to its data in every phase
    SURFACE = 3  # fitted to data that cover a range of both T and P
    PATCH = 4  # fitted to a handful of points, or along one line
    PUBLISHED = 5
    ESTIMATED = 6  # from the structure
    ADJUSTED = 7  # a general equation with one fitted parameter
    PREDICTED = 8


@dataclass(frozen=True)
class Candidate:
    fit: Fit
    tier: Tier | None  # None if it must never be chosen to give a density
    points: Points | None = None  # what it was fitted to or scored on
    calculated: Array | None = None  # its value for each point; NaN where it gives none
    outlier: Array | None = None
    cv_deviation: Array | None = None  # relative deviation of each point while left out; NaN if it never was
    score: float = 0.0  # orders the fits of one tier and origin, lowest first
    builds_on: tuple[str, ...] = ()  # the ids of the fits that it was made from, which go into its own id
    other_points: tuple[tuple[str, Points, Array], ...] = ()  # of other properties that it was fitted to
    stored: Mapping[str, Any] | None = None  # its row of `equation_fits`, which stands in for the points

    @property
    def n_points(self) -> int:
        return self.stored["n_points"] if self.stored else len(self.points or ())

    @property
    def misses(self) -> dict[str, float]:
        """By source: how far the fit misses it beyond its offset and its stated uncertainty."""
        if self.stored:
            return dict(zip(self.stored["source_ids"] or (), self.stored["source_misses"] or (), strict=True))
        if not (points := self.points) or self.calculated is None:
            return {}
        deviation, (ids, source) = np.nan_to_num(self.calculated / points.value - 1, nan=1), points.sources
        own = deviation - (np.bincount(source, deviation) / np.bincount(source))[source]
        surplus = np.maximum(np.abs(own) - np.nan_to_num(points.uncertainty / points.value), 0)
        return dict(zip(ids, (np.bincount(source, surplus) / np.bincount(source)).tolist(), strict=True))


@dataclass(frozen=True)
class Skip:
    model: str
    reason: str
    origin: str | None = None
    kind: str = "fitted"
    fractions: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Finding:
    """A row of another table of the fluid's, without its `fluid_id`."""

    table: str
    row: dict[str, Any]


Outcome = Candidate | Skip | Finding


class CannotFitError(Exception):
    """The data cannot carry this model; the message becomes the reason in `skipped`."""
