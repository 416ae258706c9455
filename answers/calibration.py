"""The factors that a release has learnt for the uncertainty of each kind of answer."""

import numpy as np

from ..models.base import Array
from ..models.method import in_force
from .fit import Fit

# Their name among the constants in force. Fitting has none, since the trials judge its own uncertainties.
FACTORS = "calibration"
# A greater relative uncertainty is that of a phase in doubt, or so near the limit that it must not grow.
CALIBRATED_BELOW = 0.1


def calibrated(fit: Fit, uncertainty: Array, density: Array, is_extended: Array | bool = False) -> Array:
    """Only a fit to measurements has been tried."""
    factors = in_force().get(FACTORS, {}).get(fit.model.name, {}) if fit.origin == "measured" else {}
    factor = np.where(is_extended, factors.get("extended", 1), factors.get("data", 1))
    return np.where(uncertainty < CALIBRATED_BELOW * density, factor * uncertainty, uncertainty)
