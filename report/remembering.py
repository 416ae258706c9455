"""A fluid's table and plots ask a fit for the same states again and again, and the calls are all of the cost.

These change a fit in place, so it must be the page's own.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..answers.choice import States
from ..answers.fit import Fit
from ..answers.mixture import MixtureFit
from ..models.base import Array


def _once_for_each_array(compute: Callable[..., Array]) -> Callable[..., Array]:
    known: dict[tuple, Array] = {}

    def recalled(T: Array, P: Array, x: Array | None = None) -> Array:
        if (key := (T.shape, T.tobytes(), P.tobytes())) not in known:
            known[key] = compute(T, P, x)
        return known[key].copy()

    return recalled


def remember_liquids(fit: Fit) -> None:
    """Has a mixture's pure liquids compute each array of states once."""
    for liquid in filter(None, fit.liquids) if isinstance(fit, MixtureFit) else ():
        vars(liquid)["density"] = _once_for_each_array(liquid.density)


def remember_uncertainty(fit: Fit, states: States) -> None:
    """Has it compute that of all these states at once, when it is first asked for some of them."""
    compute = fit.uncertainty
    of_all = cache(lambda: compute(*states.arrays))

    def keys(*arrays: Array) -> list[bytes]:
        return [state.tobytes() for state in np.column_stack(arrays)]

    def recalled(*arrays: Array) -> Array:
        found = [places.get(key) for key in keys(*arrays)]
        return compute(*arrays) if None in found else of_all()[np.array(found, int)]

    places = {key: place for place, key in enumerate(keys(*states.arrays))}
    vars(fit)["uncertainty"] = recalled
