"""The surface that a compound's critical constants and acentric factor lead one to expect."""

from typing import Any

import numpy as np

from ..base import GAS_CONSTANT, Array
from ..compound import Compound
from ..method import METHOD
from .residual import NAMES

_PITZER_ZC = (0.291, -0.08)  # Zc as a straight line in the acentric factor


def usual_compression_factor(omega: Any) -> Any:
    return _PITZER_ZC[0] + _PITZER_ZC[1] * omega


def features(omega: Any, Zc: Any) -> tuple[Any, ...]:
    """What the coefficients are linear in. The last is below 0 for polar compounds."""
    least, most = METHOD.helmholtz_acentric_range
    omega = np.minimum(np.maximum(omega, least), most)
    return 1.0, omega, Zc - usual_compression_factor(omega)


def expected_coefficients(omega: Any, Zc: Any) -> dict[str, Any]:
    """n1, n2, …, where Zc is Pc / (rhoc R Tc). It can be traced."""
    values = features(omega, Zc)
    return {
        name: sum(slope * value for slope, value in zip(slopes, values, strict=True))
        for name, slopes in zip(NAMES, METHOD.helmholtz_prior_mean, strict=True)
    }


def expected_factor() -> Array:
    """L with L L' = the covariance of `expected_coefficients`, errors in the constants included."""
    return np.array([[*row, *[0.0] * (len(NAMES) - len(row))] for row in METHOD.helmholtz_prior_factor])


def critical_compression_factor(omega: Any, listed: Any) -> Any:
    """The `listed` one, unless it is NaN or not to be believed. It can be traced."""
    usual = usual_compression_factor(np.minimum(omega, METHOD.helmholtz_acentric_range[1]))
    below, above = METHOD.helmholtz_zc_range
    return np.where((listed >= usual + below) & (listed <= usual + above), listed, usual)


def expected_surface(compound: Compound) -> dict[str, float]:
    """n1, n2, …, Tc, Pc, rhoc and M; NaN if a constant is lacking, but for the critical volume."""
    Tc, Pc, omega = compound.critical_temperature, compound.critical_pressure, compound.acentric_factor
    ideal = Pc / (GAS_CONSTANT * Tc)
    Zc = float(critical_compression_factor(omega, ideal * compound.critical_volume))
    found = {name: float(value) for name, value in expected_coefficients(omega, Zc).items()}
    return found | {"Tc": Tc, "Pc": Pc, "rhoc": ideal / Zc, "M": compound.molar_mass}
