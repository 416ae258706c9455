"""The sources that set the fit of a liquid which hundreds have measured.

One more of them would move the fit by a thousandth of its uncertainty, and with it every mixture of that
liquid. So each region of temperature and pressure has a few seats, and the other sources are only compared.
"""

import numpy as np

from ...models.base import Array
from ...models.method import METHOD
from .fluid import Points


def on_panel(points: Points, is_measured: Array) -> Array:
    """Which points are of a source that has a seat anywhere. Computed sources need none."""
    ids, source = points.sources
    if len(ids) <= METHOD.panel_seats:
        return np.ones(len(points), bool)
    claims = np.nan_to_num(points.uncertainty / points.value, nan=1)
    claims = np.bincount(source, np.log2(np.maximum(claims, METHOD.panel_best_claim))) / np.bincount(source)
    # Among like claims the ids decide. They are hashes, so that neither age nor author counts.
    order = np.argsort(claims.round(), kind="stable")
    pressures = np.searchsorted(METHOD.panel_pressures_pa, np.nan_to_num(points.pressure))
    region = points.temperature // METHOD.panel_width_k * (len(METHOD.panel_pressures_pa) + 1) + pressures
    regions, region = np.unique(region, return_inverse=True)
    present = np.zeros((len(ids), len(regions)), bool)
    present[source[is_measured], region[is_measured]] = True
    is_seated = np.zeros(len(ids), bool)
    is_seated[order] = (present[order] & (present[order].cumsum(axis=0) <= METHOD.panel_seats)).any(axis=1)
    return is_seated[source] | ~is_measured
