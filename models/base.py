"""What every model offers. All arguments and results are SI; a state with no answer gives NaN."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .formula import Formula
from .method import in_force, using
from .tracing import Variables, in_order, variable

Array = NDArray[Any]
Coefficients = Mapping[str, float]

GAS_CONSTANT = 8.31446261815324  # J/(mol K), exact in the SI
ATMOSPHERE = 101_325.0  # Pa


class Model(ABC):
    """An equation. It holds no numbers: a fit's coefficients and constants come as one flat mapping.

    Its `density` is its one definition, and must be fit for `tracing` if it can be chosen.
    """

    name: str
    equation: str
    latex: str
    scope: str
    reference: str
    version = 1

    # What it can do. Code outside this package asks these, and never for a model's class or name.
    gives = "density"  # or "vapour_pressure"
    needs_pressure = True  # False if what it gives is a function of the temperature alone
    needs_molar_mass = False
    is_customary = False  # readers of a paper expect it beside any other
    liquid_only = True
    saturation_only = False
    has_mixing_rules = False  # without them, a fit of a mixture holds at one composition
    is_predictive = False  # a general equation, even where a few constants are fitted: its answers warn
    spans_liquid = (
        False  # whether it pools all of a fluid's data, and holds beyond them with a known uncertainty
    )
    spans_phases = False  # whether it is one surface for gas and liquid, with its own vapour pressure
    mixes_surfaces = False  # whether it is made of its components' surfaces, and tests its own phase
    builds_on_components = False  # whether it gives a density only together with its components' fits
    terms: tuple[str, ...] = ()  # the functions of T of which it is built, if it is
    term_units: tuple[str, ...] = ()

    @property
    def coefficient_names(self) -> tuple[str, ...]:
        """All that a fit without mixing rules can have, where 0 means the same as lacking one.

        Empty for a model that never gives such a fit's density as an answer.
        """
        return ()

    @property
    def covers_gas(self) -> bool:
        """Whether it is a pure fluid's surface for all phases, or a mixture's."""
        return self.spans_phases or self.mixes_surfaces

    @property
    def is_correlation(self) -> bool:
        """Whether it follows a single-phase liquid's own data closely, and knows nothing else."""
        return not (self.is_predictive or self.saturation_only or self.spans_phases)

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

    def for_one_state(self, c: Coefficients) -> Callable[[float, float], float]:
        """A pure fluid's density as a function of plain numbers."""
        bound, constants = _compiled(self, tuple(name for name in self.coefficient_names if name in c))
        return bound(*(c[name] if name in c else in_force()[name] for name in constants))

    def most_relative_error(self, c: Coefficients, errors: Coefficients, T: Array, P: Array) -> Array | float:
        """A quick bound on the share by which coefficients with these standard `errors` make the density
        uncertain, however they are correlated; NaN if there is none."""
        return np.nan

    def value(self, c: Coefficients, T: Array, P: Array) -> Array:
        """What it `gives` for a pure liquid or, if it spans the phases, for the stable one."""
        return self.density(c, T, P, None, None if self.spans_phases else "liquid")

    def phase_in_doubt(self, c: Coefficients, T: Array, P: Array) -> Array:
        """For a model that spans the phases: the states too near its vapour pressure to have a density."""
        return np.zeros(np.shape(T), bool)

    def pressure(self, c: Coefficients, T: Array, density: Array) -> Array:
        """The pressure at which the liquid has this density."""
        return np.full(np.shape(T), np.nan)

    def response(
        self, c: Coefficients, T: Array, P: Array, x: Array | None = None, phase: Array | str | None = None
    ) -> tuple[Array, Array]:
        """Isothermal compressibility in 1/Pa and isobaric expansivity in 1/K."""
        return np.full(np.shape(T), np.nan), np.full(np.shape(T), np.nan)

    def composition_range(self, c: Coefficients, fitted_at: Sequence[float]) -> tuple[Array, Array]:
        """The least and the greatest mole fraction of each component for which a fit holds."""
        return np.array(fitted_at), np.array(fitted_at)

    def line(self, c: Coefficients, T: Array, P: Array, density: Array) -> tuple[Array, Array] | None:
        """The coordinates in which it makes an isotherm straight, if there are any."""
        return None

    def term_values(self, c: Coefficients, T: Array) -> list[Array]:
        return []

    def in_plain_powers(self, c: Coefficients) -> Coefficients:
        """The coefficients for powers of T itself, as papers print them."""
        return c

    def missing_coefficient(self, names: Collection[str]) -> str | None:
        """One that a pure fluid's set with these names would lack, or silently take as 0."""
        try:
            with np.errstate(all="ignore"):
                self.value(dict.fromkeys(names, 1.0), np.ones(1), np.ones(1))
        except KeyError as error:
            return error.args[0]
        except ValueError:
            return "Tc"  # the names are those of a mixture
        return None

    def formula(self, names: Collection[str] | None = None) -> Formula | None:
        """`density` as text, for a fit that has these coefficients; None if the model is never chosen.

        Its variables are those, `T`, `P`, `phase` and, with mixing rules, the mole fractions `x1`, `x2`, …
        """
        if not self.coefficient_names:
            return None
        c = Variables(names or self.coefficient_names)
        size = len(self.composition_range(dict.fromkeys(c, 0.0), (1.0,))[0])
        x = np.array([variable(f"x{i}") for i in range(1, size + 1)], object)
        return Formula.of(self.density(c, variable("T"), variable("P"), x, variable("phase")))


@cache
def _compiled(model: Model, names: tuple[str, ...]) -> tuple[Callable[..., Any], list[str]]:
    """One piece of code serves every fit with these coefficients, in any release."""
    with using(Variables(in_force())):
        traced = model.value(Variables(names), variable("T"), variable("P"))
    used = {symbol.arguments[0] for symbol in in_order([traced]) if symbol.function == "variable"}
    constants = sorted(used - {"T", "P", "root"})
    return Formula.of(traced).compiled(("T", "P"), constants), constants


def internal_pressure(T: Array, P: Array, compressibility: Array, expansivity: Array) -> Array:
    return T * expansivity / compressibility - P


def derivative(function: Callable[[Array], Array], x: Array) -> Array:
    """The derivative of an analytic function by the complex step, which is exact to rounding."""
    step = 1e-30
    return np.imag(function(x + 1j * step)) / step
