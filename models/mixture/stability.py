"""Whether a mixture stays one phase: Michelsen's tangent-plane test, on Peng and Robinson's equation.

Each component's attraction is set so that the equation gives its own vapour pressure. What varies by
component is an array with a row for each, or in SQL one symbol that stands for them all.

Michelsen, Fluid Phase Equilib. 9 (1982) 1.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base import Array, Coefficients
from ..cubic.roots import PENG_ROBINSON, PR_OMEGA_A, PR_OMEGA_B
from ..method import METHOD
from ..saturation import wagner
from ..tracing import is_traced, total

# With s = -ln(Pr / Tr) at saturation, the equation has alpha / Tr = 1 + s f(s / (s + 4)). This cubic f gives
# its vapour pressure to 0.3 % down to Pr = 0.0002, and to 0.6 % from there on.
_SATURATION_SCALE, _SATURATION_CUBIC = 4, (0.295851, 0.081744, -0.065954, -0.034195)
TRACE = 1e-30  # in the place of a mole fraction of 0
_ROUNDING = 1e-8  # of a distance from the tangent plane
FAR = 1e6  # the margin of a phase beside which no other was found


def over_components(values: Any) -> Any:
    return total([values]) if is_traced(values) else values.sum(axis=0)


class Molecules(NamedTuple):
    root_A: Any
    B: Any
    K: Any  # the ratio of its mole fractions in gas and liquid, by Raoult's law


def molecules(c: Coefficients, T: Array, P: Array) -> Molecules:
    """From a vapour-pressure line. Above Tc the attraction goes on with the slope that it had there."""
    Tr, line = T / c["Tc"], wagner.log_reduced_pressure(c, T)
    s = np.log(np.minimum(Tr, 1)) - line
    w, (f0, f1, f2, f3) = s / (s + _SATURATION_SCALE), _SATURATION_CUBIC
    below = 1 + s * (f0 + w * (f1 + w * (f2 + w * f3)))
    above = np.exp(2 * np.minimum(f0 * (c["W1"] + 1) + 1, 0) * (np.sqrt(Tr) - 1)) / Tr
    B = PR_OMEGA_B * P / (c["Pc"] * Tr)
    K = c["Pc"] / P * np.exp(line + c["W1"] * np.minimum(1 / Tr - 1, 0))
    return Molecules(np.sqrt(PR_OMEGA_A / PR_OMEGA_B * B * np.where(Tr < 1, below, above)), B, K)


class Phase(NamedTuple):
    log_fugacity: Any  # of each component, as a share of the pressure
    Z: Any
    B: Any
    attraction: Any  # what multiplies A in the Gibbs energy


def phase_of(y: Any, pull: Any, root_A: Any, own_B: Any, is_liquid: Any) -> Phase:
    """`pull` is the sum over j of (1 - k_ij) y_j root_A_j."""
    A, B = over_components(y * root_A * pull), over_components(y * own_B)
    return phase_at(y, pull, root_A, own_B, A, B, compression(A, B, is_liquid))


def compression(A: Any, B: Any, is_liquid: Any) -> Any:
    """An equation with one root gives that."""
    return np.where(is_liquid, *PENG_ROBINSON.extreme_roots(A, B))


def phase_at(y: Any, pull: Any, root_A: Any, own_B: Any, A: Any, B: Any, Z: Any) -> Phase:
    d1, d2 = PENG_ROBINSON.d1, PENG_ROBINSON.d2
    attraction = np.log((Z + d1 * B) / (Z + d2 * B)) / ((d1 - d2) * B)
    by_size = (Z - 1 + A * attraction) / B
    return Phase(np.log(y / (Z - B)) + own_B * by_size - 2 * attraction * root_A * pull, Z, B, attraction)


def first_trial(z: Any, K: Any, is_liquid: Any) -> Any:
    """The amounts in the bubble that a liquid might form, or in the drop that a gas might."""
    return z * np.where(is_liquid, K, 1 / K)


def fractions(amounts: Any, whole: Any = None) -> Any:
    return np.maximum(amounts / (over_components(amounts) if whole is None else whole), TRACE)


def next_trial(y: Any, feed: Any, trial: Any) -> Any:
    """By successive substitution, from the log fugacities of both."""
    return y * np.exp(np.minimum(feed - trial, 500))


def distance(y: Any, feed: Any, trial: Any) -> Any:
    """From the feed's tangent plane. Below 0, some of the feed turns into the trial phase."""
    return over_components(y * (trial - feed))


def slope_in_k(
    z: tuple[Any, Any], y: tuple[Any, Any], root_A: tuple[Any, Any], feed: Phase, trial: Phase
) -> Any:
    """Of the distance, in the k of a pair, at the phases' volumes."""
    of_feed = y[0] * z[1] + y[1] * z[0] - z[0] * z[1] * trial.B / feed.B
    return 2 * root_A[0] * root_A[1] * (trial.attraction * y[0] * y[1] - feed.attraction * of_feed)


def packing(phase: Phase) -> Any:
    """1 at the density of the equation's critical point."""
    return PENG_ROBINSON.critical_volume * phase.B / phase.Z


def spread(feed: Phase, trial: Phase, of_pairs: Any, of_lines: Any) -> Any:
    """The standard uncertainty of the distance, from the variances that the k and the ln Psat bring."""
    return np.sqrt(
        of_pairs + (of_lines + METHOD.dense_boundary_u**2) * (trial.Z - feed.Z) ** 2 + _ROUNDING**2
    )


class Side(NamedTuple):
    """The mixture taken as a liquid, or as a gas."""

    margin: Any  # how many standard uncertainties it lies from splitting; negative if it splits
    spread: Any
    packing: Any


def side(found: Any, uncertainty: Any, feed: Phase, trial: Phase) -> Side:
    is_itself = np.abs(np.log(packing(trial) / packing(feed))) < METHOD.dense_same_phase
    return Side(
        np.where(is_itself & (found > -_ROUNDING), FAR, found / uncertainty), uncertainty, packing(feed)
    )


class Verdict(NamedTuple):
    margin: Any
    packing: Any
    is_dense: Any  # which root the one phase would have
    is_one_phase: Any
    is_sure: Any  # of one phase, or of two
    is_sharp: Any  # whether the boundary is known well enough that a doubt means nearness to it
    is_no_liquid: Any  # surely: it boils, or it is a gas


def verdict(liquid: Side, gas: Side) -> Verdict:
    """Of two roots one must be stable. A single root must be stable against both a bubble and a drop."""
    has_two_roots, sure = liquid.packing > gas.packing, METHOD.dense_sure_sigmas
    by_liquid = np.where(has_two_roots, liquid.margin > gas.margin, liquid.margin < gas.margin)
    margin = np.where(by_liquid, liquid.margin, gas.margin)
    return Verdict(
        margin,
        np.where(by_liquid, liquid.packing, gas.packing),
        is_dense=np.where(has_two_roots, by_liquid, liquid.packing > 1),
        is_one_phase=margin >= 0,
        is_sure=np.abs(margin) > sure,
        is_sharp=np.where(by_liquid, liquid.spread, gas.spread) < METHOD.dense_sharp_boundary,
        is_no_liquid=(liquid.margin < -sure) | (liquid.packing < METHOD.dense_least_liquid_packing),
    )


class Split(NamedTuple):
    """A feed, and the phase that it comes nearest to forming."""

    feed: Phase
    trial: Phase
    y: Array
    distance: Array


def nearest_split(z: Array, each: Molecules, pull_of: Callable[[Array], Array], is_liquid: Any) -> Split:
    """On arrays. The rounds are counted, so that SQL, which cannot stop early, finds the same."""

    def phase(y: Array, liquid: Any) -> Phase:
        return phase_of(y, pull_of(y * each.root_A), each.root_A, each.B, liquid)

    feed, y = phase(z, is_liquid), fractions(first_trial(z, each.K, is_liquid))
    trial = phase(y, np.logical_not(is_liquid))
    for _ in range(METHOD.dense_trial_rounds - 1):
        y = fractions(next_trial(y, feed.log_fugacity, trial.log_fugacity))
        trial = phase(y, np.logical_not(is_liquid))
    return Split(feed, trial, y, distance(y, feed.log_fugacity, trial.log_fugacity))
