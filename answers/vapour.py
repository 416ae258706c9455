"""A name such as "steam", which never means the liquid."""

from dataclasses import dataclass, replace

import numpy as np

from ..models.method import with_own_method
from .choice import NO_FIT, Answers, FluidFits, States
from .substance import Substance

_BELOW_THE_LINE = 0.8  # a share of the vapour pressure at which the phase is not in doubt


@dataclass(frozen=True)
class Vapour(Substance):
    @with_own_method
    def answer(
        self, fits: FluidFits, states: States, extrapolate: bool, saturated: bool
    ) -> tuple[States, Answers]:
        states, answers = super().answer(fits, states, extrapolate, saturated)
        if saturated:
            answers = fits.evaluate(replace(states, P=_BELOW_THE_LINE * states.P), extrapolate)
            for fit, chosen in fits.groups(answers):
                answers.density[chosen] = replace(fit, phase="gas").density(*states[chosen].arrays)
        refused = self._is_liquid(states, answers) | np.isnan(answers.density)
        answers.density[refused], answers.choice[refused], answers.extrapolated[refused] = (
            np.nan,
            NO_FIT,
            False,
        )
        return states, answers

    def _is_liquid(self, states: States, answers: Answers) -> np.ndarray:
        assert self.named.critical_point
        T, density = self.named.critical_point
        return (T > states.T) & (answers.density > density)

    @with_own_method
    def reasons(self, fits: FluidFits, model: str | None, states: States) -> list[str]:
        liquid = f"It is a liquid there. Check the pressure, or ask for {self.named.components[0]}."
        is_liquid = self._is_liquid(states, fits.evaluate(states))
        return np.where(is_liquid, liquid, super().reasons(fits, model, states)).tolist()
