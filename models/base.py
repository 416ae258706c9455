"""What every model offers. All arguments and results are SI; a state with no answer gives NaN."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .formula import Formula

Array = NDArray[Any]
Coefficients = Mapping[str, float]

GAS_CONSTANT = 8.31446261815324  # J/(mol K), exact in the SI
ATMOSPHERE = 101_325.0  # Pa


class Model(ABC):
    """An equation. It holds no numbers: a fit's coefficients and constants come as one flat mapping."""

    name: str
    equation: str
    latex: str
    scope: str
    reference: str
    version = 1
    liquid_only = True

    @property
    def ignores_pressure(self) -> bool:
        """Whether its density is a function of the temperature alone."""
        return False

    @abstractmethod
    def unit(self, coefficient: str) -> str:
        """The SI unit of a coefficient or constant; KeyError if the model has none of that name."""

    def density(
        self, c: Coefficients, T: Array, P: Array, x: Array | None = None, phase: Array | str | None = None
    ) -> Array:
        """Density in kg/m³ at one-dimensional `T` and `P`.

        Only a model with mixing rules reads `x`, mole fractions with a row for each state. Only a model that
        has a gas root reads `phase`: "liquid", "gas", or anything else for the stable root.
        """
        return np.full(np.shape(T), np.nan)

    def response(
        self, c: Coefficients, T: Array, P: Array, x: Array | None = None, phase: Array | str | None = None
    ) -> tuple[Array, Array]:
        """Isothermal compressibility in 1/Pa and isobaric expansivity in 1/K."""
        return np.full(np.shape(T), np.nan), np.full(np.shape(T), np.nan)

    def formula(self, names: Collection[str] | None = None) -> Formula | None:
        """`density` as text, for a fit that has these coefficients; None if the model is never chosen.

        With no `names` it must serve every fit of a pure fluid, a coefficient that the fit lacks being 0.
        """
        return None


def internal_pressure(T: Array, P: Array, compressibility: Array, expansivity: Array) -> Array:
    return T * expansivity / compressibility - P


def derivative(function: Callable[[Array], Array], x: Array) -> Array:
    """The derivative of an analytic function by the complex step, which is exact to rounding."""
    step = 1e-30
    return np.imag(function(x + 1j * step)) / step
