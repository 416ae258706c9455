"""The factors that a release has learnt for the uncertainty of each kind of answer."""

import numpy as np

from ..models.base import Array
from ..models.method import METHOD, in_force
from .fit import Fit

# Their name among the constants in force. Fitting has none, since the trials judge its own uncertainties.
FACTORS = "calibration"


def calibrated(fit: Fit, uncertainty: Array, density: Array, is_extended: Array | bool = False) -> Array:
    """Only a fit to measurements has been tried. No answer becomes less certain than one can be."""
    factors = in_force().get(FACTORS, {}).get(fit.model.name, {}) if fit.origin == "measured" else {}
    factor = np.where(is_extended, factors.get("extended", 1), factors.get("data", 1))
    return np.minimum(factor * uncertainty, np.maximum(uncertainty, METHOD.most_uncertainty * density))
