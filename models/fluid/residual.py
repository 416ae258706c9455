"""The residual Helmholtz energy, alpha = sum n delta^d tau^t exp(-delta^l), and its derivatives.

Every fluid has the same terms, so a mixture's coefficients can be sums of its components'. All but `basis`
can be traced.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base import Array, Coefficients
from ..tracing import newton

# (d, t, l); there is no exponential where l is 0. Chosen from 131 such terms by stepwise regression on all of
# CoolProp's pure fluids at once.
TERMS = (
    *((1, 0.25, 0), (1, 1, 0), (1, 2, 0), (2, 0, 0), (2, 0.5, 0), (3, 1, 0), (3, 1.25, 0), (4, 0.25, 0)),
    *((6, 1, 0), (1, 3, 1), (3, 1.5, 1), (5, 0.5, 1), (5, 1, 1), (5, 2, 1), (1, 2, 2), (1, 5, 2), (2, 5, 2)),
    *((2, 6, 2), (3, 2, 2), (3, 5, 2), (3, 6, 2), (4, 2, 2), (4, 6, 2), (5, 2, 2), (5, 4, 2), (5, 5, 2)),
)
NAMES = tuple(f"n{number}" for number in range(1, len(TERMS) + 1))
DENSITY_POWERS, TEMPERATURE_POWERS, DECAY_POWERS = np.array(TERMS).T

Isotherm = Mapping[tuple[int, int], Any]  # by (d, l): what multiplies delta^d exp(-delta^l)

_LONGEST_STEP = 0.3  # of Newton's, as a share of the density
_LAST_STEP = 1e-6  # which leaves an error of about its square


def _powers(tau: Any) -> dict[float, Any]:
    """By roots and products, which cost far less than powers."""
    half, square = np.sqrt(tau), tau * tau
    quarter, fourth = np.sqrt(half), square * square
    broken = {0.25: quarter, 0.5: half, 1.25: tau * quarter, 1.5: tau * half}
    return broken | {
        0: 1.0,
        1: tau,
        2: square,
        3: square * tau,
        4: fourth,
        5: fourth * tau,
        6: fourth * square,
    }


def isotherm(c: Coefficients, tau: Any, order: int = 0) -> Isotherm:
    """That of alpha, or with an `order` that of (tau d/dtau)^order alpha."""
    powers, sums = _powers(tau), {}
    for name, (d, t, decay) in zip(NAMES, TERMS, strict=True):
        sums[d, decay] = sums.get((d, decay), 0) + t**order * c[name] * powers[t]
    return sums


def _polynomial(factors: Mapping[int, Any], delta: Any) -> Any:
    value = 0
    for power in range(max(factors), 0, -1):
        value = (value + factors.get(power, 0)) * delta
    return value


def _sum(amplitudes: Isotherm, delta: Any) -> Any:
    plain, once, twice = (
        _polynomial({d: each for (d, own), each in amplitudes.items() if own == decay}, delta)
        for decay in (0, 1, 2)
    )
    return plain + once * np.exp(-delta) + twice * np.exp(-delta * delta)


def by_density(amplitudes: Isotherm) -> Isotherm:
    """That of delta d/ddelta of the same function, which has the same form."""
    found = {}
    for (d, decay), each in amplitudes.items():
        found[d, decay] = found.get((d, decay), 0) + d * each
        if decay:
            found[d + decay, decay] = found.get((d + decay, decay), 0) + -decay * each
    return found


def energy(amplitudes: Isotherm, delta: Any) -> Any:
    """alpha."""
    return _sum(amplitudes, delta)


def compression_factor(amplitudes: Isotherm, delta: Any) -> Any:
    """Z = 1 + delta dalpha/ddelta."""
    return 1 + _sum(by_density(amplitudes), delta)


def _of_stiffness(first: Isotherm) -> Isotherm:
    return {key: first.get(key, 0) + each for key, each in by_density(first).items()}


def stiffness(amplitudes: Isotherm, delta: Any) -> Any:
    """(dP/drho) / RT, which is above 0 where the fluid is mechanically stable."""
    return 1 + _sum(_of_stiffness(by_density(amplitudes)), delta)


def reduced_density(amplitudes: Isotherm, ideal: Any, start: Any, rounds: int = 0) -> Any:
    """The delta at which delta Z is `ideal`, that is P / (rho_c R T); NaN if it is not found.

    Start a gas at `ideal` and a liquid above its saturated density. Between those an isotherm may have loops
    that mean nothing. So many `rounds` are written out, where a loop is slow; they may be too few.
    """
    first = by_density(amplitudes)
    second = _of_stiffness(first)

    def step(delta: Any) -> tuple[Any]:
        share = (1 + _sum(first, delta) - ideal / delta) / np.maximum(1 + _sum(second, delta), 1e-12)
        return (np.minimum(np.maximum(share, -_LONGEST_STEP), _LONGEST_STEP),)

    if not rounds:
        delta, settled = newton(step, start, stops_early=True)
        return np.where(settled, delta, np.nan)
    delta, share = start, 1.0
    for _ in range(rounds):
        delta = delta * (1 - (share := step(delta)[0]))
    return np.where(np.abs(share) < _LAST_STEP, delta, np.nan)


def basis(delta: Array, tau: Array) -> tuple[Array, Array, Array]:
    """What each coefficient adds to alpha, to Z and to the stiffness, with a last axis for the terms."""
    delta, tau = np.asarray(delta)[..., None], np.asarray(tau)[..., None]
    log = np.log(delta)
    decay = np.where(DECAY_POWERS == 1, delta, delta * delta) * (DECAY_POWERS > 0)
    alpha = np.exp(DENSITY_POWERS * log + TEMPERATURE_POWERS * np.log(tau) - decay)
    slope = DENSITY_POWERS - DECAY_POWERS * decay
    return alpha, alpha * slope, alpha * (slope * (slope + 1) - DECAY_POWERS**2 * decay)
