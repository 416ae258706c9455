"""How far each density is believed.

A point's relative error is its source's offset, which all the source's points share, plus noise of its own.
Both are estimated from the stated uncertainty and from the deviations about a fit.
"""

import os
from dataclasses import dataclass

import numpy as np

from ..models.base import Array
from .data import Points
from .settings import Settings


def _t(name, default):
    return float(os.environ.get(name, default))


_NOISE_SHARE = _t("NOISE", 0.3)  # of a stated uncertainty, the part that differs from point to point
_INDEPENDENT_POINTS = _t(
    "NIND", 20
)  # errors drift smoothly, so a source never counts as more points than this
_CAUCHY_WIDTH = _t("CW", 2.4)
_OFFSET = _t("OFF", 1)
_OWN = _t("OWN", 1)
_BIAS = _t("BIAS", 0.3)
_OUTLIER_SIGMAS = 4.0
_OUTLIER_FLOOR = 0.002


@dataclass(frozen=True)
class Weights:
    """Generalised least squares for points that are in order of source."""

    weight: Array  # of each point's own noise
    offset_variance: Array  # of each source
    source: Array  # of each point
    starts: Array  # of each source

    def whiten(self, columns: Array) -> Array:
        """Turns each row, a value for each point, into one whose errors are independent, of variance 1."""
        total = np.add.reduceat(self.weight, self.starts)
        shared = (1 - 1 / np.sqrt(1 + self.offset_variance * total)) / total
        offsets = np.add.reduceat(columns * self.weight, self.starts, axis=-1) * shared
        return (columns - offsets[..., self.source]) * np.sqrt(self.weight)


class ErrorModel:
    def __init__(self, points: Points, settings: Settings) -> None:
        self.source = points.sources[1]
        self.starts = np.flatnonzero(np.diff(self.source, prepend=-1))
        self.counts = np.bincount(self.source)
        stated = points.uncertainty / points.value
        stated = np.where(np.isnan(stated), settings.default_uncertainty_pct / 100, stated)
        self.stated = np.maximum(stated, settings.uncertainty_floor_pct / 100)
        self.source_stated = self.by_source(self.stated)
        # The same table read from two files is still one measurement.
        states = points.temperature + 1j * points.value * (1 + points.pressure)
        _, first, copy_of = np.unique(states, return_index=True, return_inverse=True)
        self.copies = np.bincount(copy_of)[copy_of]

    def by_source(self, values: Array, quantile: float = 0.5) -> Array:
        ordered = values[np.lexsort((values, self.source))]
        position = self.starts + quantile * (self.counts - 1)
        return (ordered[np.floor(position).astype(int)] + ordered[np.ceil(position).astype(int)]) / 2

    def sceptical(self, deviation: Array | None) -> Weights:
        """Least absolute deviations that ignore every claim of accuracy, to find the consensus."""
        weight = 1 / (np.maximum(self.counts / 5, 1)[self.source] * self.copies * 1e-3)
        weight = weight / (1e-3 if deviation is None else np.hypot(deviation, 3e-4))
        return Weights(weight, np.zeros(len(self.counts)), self.source, self.starts)

    def weights(self, deviation: Array) -> Weights:
        offset = self.by_source(deviation)
        own = deviation - offset[self.source]
        spread = self.by_source(np.abs(own), 0.75) / 1.15
        noise = (_NOISE_SHARE * self.stated) ** 2 + (_OWN * spread**2 + (_BIAS * offset) ** 2)[self.source]
        variance = (noise + own**2 / _CAUCHY_WIDTH**2) * np.maximum(self.counts / _INDEPENDENT_POINTS, 1)[
            self.source
        ]
        offset_variance = self.source_stated**2 + offset**2
        if not _OFFSET:
            variance = (
                variance
                + offset_variance[self.source] * np.maximum(self.counts / _INDEPENDENT_POINTS, 1)[self.source]
            )
        return Weights(1 / (variance * self.copies), _OFFSET * offset_variance, self.source, self.starts)

    def outliers(self, deviation: Array) -> Array:
        typical = 1.48 * np.median(self.by_source(np.abs(deviation)))
        limit = _OUTLIER_SIGMAS * np.hypot(np.minimum(self.stated, 0.003), typical)
        return np.abs(deviation) > np.maximum(limit, _OUTLIER_FLOOR)
