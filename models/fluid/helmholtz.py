"""One surface for gas, liquid and supercritical fluid: a short equation for the Helmholtz energy."""

from typing import Any

import numpy as np

from ..base import GAS_CONSTANT, Array, Coefficients, Model
from ..cubic.roots import REDLICH_KWONG, RK_OMEGA_B
from ..saturation import wagner
from . import residual

_UNITS = {"Tc": "K", "Pc": "Pa", "rhoc": "mol/m3", "M": "kg/mol"}
_OF_THE_LINE = (*wagner.POWERS, "W_doubt", "W_growth", "L")
_WRONG_BRANCH = 0.1  # how far delta may lie beyond 1, since the surface's critical density is not quite rhoc
_SAFE_VAPOUR = 0.4
_QUICK_ROUNDS = 7  # of Newton's: enough for all but a few states beside the critical point


def doubt(c: Coefficients, line: Any) -> Any:
    """How far ln Psat may be from the line, where that has this ln(Psat / Pc)."""
    return c["W_doubt"] + c["W_growth"] * np.square(line * line)


def sides(c: Coefficients, T: Array, P: Array) -> tuple[Array, Array, Array]:
    """Which states are surely liquid, surely gas, and in doubt. Above Tc none is."""
    line = wagner.log_reduced_pressure(c, T)
    height, margin, below_critical = np.log(P / c["Pc"]) - line, doubt(c, line), c["Tc"] > T
    return (
        below_critical & (height > margin),
        below_critical & (height < -margin),
        below_critical & (np.abs(height) <= margin),
    )


def liquid_start(c: Coefficients, tau: Any) -> Any:
    """A delta a little above the saturated liquid's, from which Newton's method finds the liquid."""
    return 1.2 + c["L"] * np.cbrt(np.maximum(1 - 1 / tau, 0))


def _start(tau: Any, reduced_pressure: Any, ideal: Any) -> Any:
    """Redlich and Kwong's delta, but the ideal gas's for a vapour that this might put among the loops."""
    B = RK_OMEGA_B * reduced_pressure * tau
    delta = (
        ideal / REDLICH_KWONG.extreme_roots(REDLICH_KWONG.critical_attraction * B * tau * np.sqrt(tau), B)[1]
    )
    return np.where((delta < _SAFE_VAPOUR) | ((tau <= 1) & (delta > 0)), delta, ideal)


class Helmholtz(Model):
    """Tc and Pc are the surface's own critical point, and W1 to W4 follow its own vapour pressure, which
    chooses the root. Too close to that line there is no answer, unless a phase is asked for.

    With no terms it is the ideal gas:

    >>> c = dict.fromkeys(Helmholtz().coefficient_names, 0.0)
    >>> c |= {"Tc": 126, "Pc": 34e5, "rhoc": 11e3, "M": 0.028}
    >>> Helmholtz().density(c, np.array([300.0]), np.array([1e5])).round(4)
    array([1.1225])
    """

    name = "helmholtz"
    equation = (
        "P M / (rho R T) = 1 + delta dalpha/ddelta; alpha = sum_i n_i delta^d_i tau^t_i exp(-delta^l_i), "
        "with no exponential where l_i = 0; delta = rho / (M rhoc); tau = Tc / T; "
        f"R = {GAS_CONSTANT}; (d, t, l) = "
        f"{', '.join(map(str, residual.TERMS))}; below Tc the phase follows from {wagner.EQUATION} and "
        "Tr = T / Tc, and is in doubt within W_doubt + W_growth ln(Psat / Pc)^4 of ln(Psat); "
        "the liquid's root is the one that is reached from delta = 1.2 + L t^(1/3)"
    )
    latex = (
        r"\frac{P M}{\rho R T} = 1 + \delta \frac{\partial \alpha}{\partial \delta}, \quad "
        r"\alpha = \sum_i n_i \delta^{d_i} \tau^{t_i} e^{-\delta^{l_i}}, \quad "
        r"\delta = \frac{\rho}{M \rho_c}, \quad \tau = \frac{T_c}{T}"
    )
    scope = "Pure fluids as gas, liquid and supercritical fluid, from their data and corresponding states"
    reference = "The form of Span and Wagner, Int. J. Thermophys. 24 (2003) 41, with pvtreg's own terms"
    liquid_only, spans_phases = False, True

    @property
    def coefficient_names(self) -> tuple[str, ...]:
        return *residual.NAMES, *_UNITS, *_OF_THE_LINE

    def unit(self, coefficient: str) -> str:
        return (dict.fromkeys(self.coefficient_names, "1") | _UNITS)[coefficient]

    def _reduced_density(
        self, c: Coefficients, T: Array, P: Array, phase: Array | str | None, rounds: int = 0
    ) -> Array:
        above, below, in_doubt = sides(c, T, P)
        always: Any = np.True_  # on which `~` is a negation, unlike on Python's own
        wants_liquid, wants_gas = always & (phase == "liquid"), always & (phase == "gas")
        liquid = (above & ~wants_gas) | (in_doubt & wants_liquid)
        gas = (below & ~wants_liquid) | (in_doubt & wants_gas)
        tau, ideal = c["Tc"] / T, P / (c["rhoc"] * GAS_CONSTANT * T)
        start = np.where(liquid, liquid_start(c, tau), _start(tau, P / c["Pc"], ideal))
        has_phase = (liquid | gas | (c["Tc"] <= T)) & (ideal > 0)
        delta = residual.reduced_density(
            residual.isotherm(c, tau), ideal, np.where(has_phase, start, np.nan), rounds
        )
        is_wrong = (liquid & (delta < 1 - _WRONG_BRANCH)) | (gas & (delta > 1 + _WRONG_BRANCH))
        return np.where(has_phase & ~is_wrong, delta, np.nan)

    def density(
        self, c: Coefficients, T: Array, P: Array, x: Array | None = None, phase: Array | str | None = None
    ) -> Array:
        with np.errstate(all="ignore"):
            return c["M"] * c["rhoc"] * self._reduced_density(c, T, P, phase)

    def quick_value(self, c: Coefficients, T: Array, P: Array) -> Array:
        """`value` without a loop, for SQL; NaN where that is not enough."""
        return c["M"] * c["rhoc"] * self._reduced_density(c, T, P, None, _QUICK_ROUNDS)

    def phase_in_doubt(self, c: Coefficients, T: Array, P: Array) -> Array:
        with np.errstate(all="ignore"):
            return sides(c, T, P)[2]

    def pressure(self, c: Coefficients, T: Array, density: Array) -> Array:
        molar = density / c["M"]
        Z = residual.compression_factor(residual.isotherm(c, c["Tc"] / T), molar / c["rhoc"])
        return Z * molar * GAS_CONSTANT * T

    def response(
        self, c: Coefficients, T: Array, P: Array, x: Array | None = None, phase: Array | str | None = None
    ) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            delta, tau = self._reduced_density(c, T, P, phase), c["Tc"] / T
            here, colder = residual.isotherm(c, tau), residual.isotherm(c, tau, 1)
            Z, stiffness = residual.compression_factor(here, delta), residual.stiffness(here, delta)
            return Z / (P * stiffness), (Z + 1 - residual.compression_factor(colder, delta)) / (T * stiffness)
