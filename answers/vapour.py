"""A name such as "steam", which never means the liquid."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..models.base import Array
from ..models.fluid.helmholtz import doubt
from ..models.method import METHOD, with_own_method
from ..models.saturation import wagner
from ..schemas.errors import InputError
from .choice import NO_FIT, Answers, FluidFits, States
from .fit import Fit
from .substance import Substance
from .turns import is_density


class _GasRoots(FluidFits):
    def groups(self, answers: Answers) -> Iterator[tuple[Fit, Array]]:
        for fit, chosen in super().groups(answers):
            yield replace(fit, phase="gas") if fit.model.spans_phases else fit, chosen


@dataclass(frozen=True)
class Vapour(Substance):
    """On the vapour pressure line, and so near it that the phase is in doubt, the name settles the phase."""

    @with_own_method
    def choosable(self, model: str | None) -> FluidFits:
        if model not in self._chosen:
            self._chosen[model] = _GasRoots(super().choosable(model).rows, self.components, model is not None)
        return self._chosen[model]

    @with_own_method
    @np.errstate(all="ignore")
    def answer(
        self, fits: FluidFits, states: States, extrapolate: bool, saturated: bool
    ) -> tuple[States, Answers]:
        if saturated:
            if not fits.surface:
                raise InputError(f"No equation here gives saturated {self.named.name}. Give a pressure.")
            c = fits.surface.coefficients
            states = replace(
                states, P=wagner.vapour_pressure(c, np.where(c["Tc"] > states.T, states.T, np.nan))
            )
        answers = fits.evaluate(states, extrapolate)
        liquid = self._is_liquid(states, answers)
        answers.density[liquid], answers.choice[liquid] = np.nan, NO_FIT
        answers.extrapolated[liquid] = answers.in_doubt[liquid] = False
        for place, fit in enumerate(fits.fits):
            if fit.model.spans_phases:
                near = fit.model.phase_in_doubt(fit.coefficients, states.T, states.P) & fit.holds(
                    *states.arrays
                )
                places = answers.waiting(np.flatnonzero(near))
                density = replace(fit, phase="gas").density(*states[places].arrays)
                places, density = places[is_density(density)], density[is_density(density)]
                answers.density[places], answers.choice[places], answers.saturated[places] = (
                    density,
                    place,
                    True,
                )
        return states, answers

    @with_own_method
    @np.errstate(all="ignore")
    def columns(self, fits: FluidFits, states: States, answers: Answers) -> dict[str, Array]:
        """A saturated vapour's density is in proportion to the vapour pressure, and as uncertain."""
        columns = super().columns(fits, states, answers)
        if fits.surface:
            c = fits.surface.coefficients
            u = doubt(c, wagner.log_reduced_pressure(c, states.T)) / METHOD.helmholtz_line["sigmas"]
            u = np.where(wagner.vapour_pressure(c, states.T) == states.P, u * answers.density, 0)
            columns["density_u_kg_m3"] = np.hypot(columns["density_u_kg_m3"], u)
        return columns

    def _is_liquid(self, states: States, answers: Answers) -> Array:
        assert self.named.critical_point
        T, density = self.named.critical_point
        return (T > states.T) & (answers.density > density)

    @with_own_method
    def reasons(self, fits: FluidFits, model: str | None, states: States) -> list[str]:
        liquid = f"It is a liquid there. Check the pressure, or ask for {self.named.components[0]}."
        is_liquid = self._is_liquid(states, fits.evaluate(states))
        return np.where(is_liquid, liquid, super().reasons(fits, model, states)).tolist()
