"""Which of a release's changed compounds moved another compound's estimates."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ...models.base import Array
from .estimator import Estimator, Pool


def influences(
    pool: Pool,
    earlier: Mapping[str, Any] | None,
    later: Mapping[str, Any],
    changed: Sequence[str],
    wanted: Collection[str],
) -> Array:
    """How far each of `changed` (a column) shifted the estimate for each of `wanted` (a row).

    `earlier` and `later` are one estimator's rows in two releases. An estimate is linear in the training
    values, so the shift is a value's weight times its change, or times its surprise if it is new.
    """
    estimator = Estimator.from_row(later)
    place = {key: i for i, key in enumerate(estimator.ids)}
    old = (
        dict(zip(earlier["training_ids"], (row[0] for row in earlier["training_rows"]), strict=True))
        if earlier
        else {}
    )
    regression, trained = estimator.regression(pool), [i for i, key in enumerate(changed) if key in place]
    columns = [place[changed[i]] for i in trained]
    expected = regression.left_out()[0]
    news = [estimator.values[c] - old.get(estimator.ids[c], expected[c]) for c in columns]

    # Covariates are stored only for training compounds, so another borrows those of the most similar.
    rows = pool.places(wanted)
    nearest = pool.structures.between("similarity", rows, pool.places(estimator.ids)).argmax(axis=1)
    precision = regression.precision(columns)
    weights = estimator.covariance(pool, rows, estimator.covariates[nearest]) @ precision
    own = np.array([place.get(key, -1) for key in wanted], int)
    weights[own >= 0] = -precision[own[own >= 0]] / regression.own_precision[own[own >= 0], None]
    weights[own[:, None] == np.array(columns, int)] = 0
    shifts = np.zeros((len(rows), len(changed)))
    shifts[:, trained] = weights * news
    return shifts
