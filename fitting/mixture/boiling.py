"""What a solution's own data show of its boiling, where they contradict Raoult's law."""

import numpy as np

from ...answers.mixture import MixtureFit
from ...models.base import Array
from ...models.method import METHOD
from ..data.fluid import Points
from ..data.region import is_ambient


def below_raoult(base: MixtureFit, points: Points, measured: Array) -> dict[str, float]:
    """Margules' constant of the most volatile component, if a solution that should boil stands in the open.

    The data only bound it, so the solution is taken to be as volatile as they allow.
    """
    T, P, x = points.temperature, points.pressure, points.fractions
    in_the_open = is_ambient(P) & (METHOD.open_air_hottest_k >= T)
    pressures = x * np.column_stack([each.volatility(T, 1.0) + 0 * T for each in base.components])
    place = int(pressures[in_the_open].sum(axis=0).argmax())
    own, share = pressures[:, place], x[:, place]
    activity = (P - pressures.sum(axis=1) + own) / own
    telling = in_the_open & (activity > 0) & (activity < METHOD.bubble_margin_of_data)
    telling &= share <= METHOD.open_air_richest
    if not telling.any():
        return {}
    bounds, computed = np.log(activity) / (1 - share) ** 2, telling & ~measured
    # A computed table may run on past the boiling point, so the most cautious one counts.
    of_tables = (
        bounds[computed & (points.source_id == key)].min() for key in set(points.source_id[computed])
    )
    bound = bounds[telling & measured].min(initial=max(of_tables, default=0.0))
    return {f"G{place + 1}": round(float(bound), 2)}
