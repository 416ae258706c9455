"""Fits whose numbers are the columns of a query, on which the code of `answers` is traced."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from ....answers.fit import Fit
from ....answers.mixture import Component, MixtureFit
from ....models.base import Model
from ....models.catalogue import EXCESS_VOLUME, MODELS, RACKETT_TAIT
from ....models.domain import Domain
from ....models.tracing import Variables, variable
from ...storage.stored import listed

T, P = variable("_t"), variable("_p")
DOMAIN = Domain.of_symbols("_knots", "_low", "_high")

# The equations that need no other fit.
EQUATIONS = [model for model in MODELS.values() if model.coefficient_names]


def model_is(capability: str, column: str = "model") -> str:
    return f"{column} IN {listed(name for name, model in MODELS.items() if getattr(model, capability))}"


def coefficients_of(model: Model, text: str, varies: bool = False) -> Variables:
    names = model.coefficient_names
    return Variables(names, lambda name: text.format(names.index(name) + 1), varies)


def of_component(text: str) -> Any:
    return variable(text, varies=True)


X: Any = np.array([of_component("_x[_i]")], object)


def equation_fit(model: Model, text: str) -> Fit:
    """`text` gives a coefficient by its place among the model's names."""
    return Fit(model, "", None, dict(coefficients_of(model, text)), DOMAIN, phase=variable("_phase"))


class _StoredFit(Fit):
    @property
    def can_be_too_uncertain(self) -> Any:
        return variable("coalesce(len(scatter_densities_kg_m3) > 0, false)")


def stored_fit() -> Fit:
    """A row of `fits`, of any model."""
    model: Any = SimpleNamespace(is_predictive=variable(f"({model_is('is_predictive')})"))
    return _StoredFit(model, variable("kind"), None, {}, DOMAIN)


class _Blend(MixtureFit):
    @property
    def components(self) -> list[Component]:  # pyright: ignore[reportIncompatibleVariableOverride]
        is_solute, henry, has_liquid = map(of_component, ("_c.is_solute", "_c.henry", "_c.has_liquid"))
        c = coefficients_of(RACKETT_TAIT, "_c.liquid[{}]", varies=True)
        return [Component(is_solute, henry, has_liquid, c, of_component("_c.margules"))]

    @property
    def composition_range(self) -> Any:
        return [np.array([of_component(end)], object) for end in ("_c.least", "_c.most")]

    def first_share(self, x: Any) -> Any:
        return variable("_x[1]")


def blend_fit() -> MixtureFit:
    """One that builds on the liquids of its `_components`, whether it is stored or estimated."""
    gap = {name: variable(f"_{name}") for name in ("gap_min", "gap_max")}
    return _Blend(EXCESS_VOLUME, variable("_kind"), None, gap, DOMAIN)
