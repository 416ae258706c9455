"""Chooses, for each state, the fit that gives its density."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..models.base import Array
from ..models.composition import within
from ..models.compound import Compound, dew_pressure
from ..models.method import METHOD, in_force, with_own_method
from .dense_mixture import DenseFit
from .fit import Fit
from .mixture import load_fit
from .settling import settle
from .turns import extended_turn, is_certain_enough, is_checked, is_density

NO_FIT = -1
_CHUNK = 16_384  # states at a time, which stay in the processor's cache


@dataclass(frozen=True)
class States:
    T: Array
    P: Array
    x: Array  # mole fractions with a row for each state; a column of ones for a pure fluid

    def __len__(self) -> int:
        return len(self.T)

    def __getitem__(self, which: Array | slice) -> "States":
        return States(self.T[which], self.P[which], self.x[which])

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        return self.T, self.P, self.x


@dataclass(frozen=True)
class Answers:
    density: Array  # NaN where nothing answers
    choice: Array  # the place of each state's fit in `FluidFits.rows`, or NO_FIT
    extrapolated: Array
    boiled: Array  # where an extrapolation, or a mixture's surface, was of the gas
    in_doubt: Array  # of the phase of either
    supercooled: Array
    saturated: Array  # where an equation may have two roots, and the liquid's is meant
    bubble_doubt: Array  # the standard uncertainty of ln P, for a mixture at its bubble point; else 0

    def waiting(self, states: Array) -> Array:
        return states[self.choice[states] == NO_FIT]

    def withdraw(self, states: Array) -> None:
        self.density[states], self.choice[states], self.extrapolated[states] = np.nan, NO_FIT, False


class Turn(NamedTuple):
    place: int  # of the fit
    is_extended: bool


def _within_reach(fit: Fit, states: States, critical_temperature: Array, is_spanned: bool) -> Array:
    """Where an equation may be extrapolated. A liquid's stops at the critical point, and sooner than that if
    a fit that spans the liquid has covered all that is safe."""
    hottest = fit.domain.temperature[-1]
    too_hot = np.maximum(critical_temperature, hottest) < states.T
    too_hot |= is_spanned & (hottest + METHOD.short_reach_k < states.T)
    too_high = METHOD.pressure_reach * fit.domain.p_max.max() < states.P
    reach = ~((fit.model.liquid_only & too_hot) | (too_high & (not fit.model.needs_pressure)))
    return reach & within(states.x, fit.fractions, fit.fractions) if fit.fractions else reach


def _beyond(fit: Fit, gas: bool) -> Fit:
    """Outside its domain, the phase of a fit's data says nothing of the root."""
    return fit if fit.model.spans_liquid else replace(fit, phase="gas" if gas else "liquid")


def _is_usable(density: Array, uncertainty: Array) -> Array:
    return uncertainty <= METHOD.usable_uncertainty * density


def _accept(
    answers: Answers,
    places: Array,
    states: States,
    fit: Fit,
    place: int,
    check: Callable[[Array, Array], Array] | None,
) -> Array:
    """Gives the places of the states that it answered. `check` is of the density and its uncertainty."""
    density = fit.density(*states.arrays)
    found = is_density(density)
    if check:
        found &= check(density, fit.uncertainty(*states.arrays))
    answers.density[places[found]] = density[found]
    answers.choice[places[found]] = place
    return places[found]


class FluidFits:
    """The fits that can be chosen for one fluid. `rows` are rows of `fits`, best first.

    `components` have the constants that tell a gas from a liquid where the fits cannot. It keeps the method's
    constants that are in force when it is made.
    """

    def __init__(
        self, rows: Sequence[Mapping[str, Any]], components: Sequence[Compound] = (), is_named: bool = False
    ) -> None:
        self.rows, self.components, self.is_named = rows, components, is_named
        self.fits = [load_fit(row) for row in rows]
        self.spanning = next((place for place, fit in enumerate(self.fits) if fit.model.spans_liquid), None)
        self.surface = next((fit for fit in self.fits if fit.model.spans_phases), None)
        # A mixture's surfaces: those of its data, and last the one that is put together for any state
        self.dense_places = [place for place, fit in enumerate(self.fits) if isinstance(fit, DenseFit)]
        self.dense = next((fit for fit in reversed(self.fits) if isinstance(fit, DenseFit)), None)
        self.method = in_force()

    def turns(self, extrapolate: bool) -> list[Turn]:
        turns: dict[float, Turn] = {
            place: Turn(place, False) for place in range(len(self.fits)) if place not in self.dense_places
        }
        if extrapolate and self.spanning is not None:
            general = (place for place, fit in enumerate(self.fits) if fit.model.is_predictive)
            turns[extended_turn(self.spanning, next(general, len(self.fits)))] = Turn(self.spanning, True)
        return [turns[number] for number in sorted(turns)]

    @with_own_method
    def evaluate(self, states: States, extrapolate: bool = False) -> Answers:
        size, turns = len(states), self.turns(extrapolate)
        flags, is_barred = np.zeros((5, size), bool), np.zeros(size, bool)
        answers = Answers(np.full(size, np.nan), np.full(size, NO_FIT), *flags, bubble_doubt=np.zeros(size))
        for start in range(0, size, _CHUNK):
            waiting = chunk = np.arange(start, min(start + _CHUNK, size))
            here = states[start : start + _CHUNK]
            for turn in turns:
                if len(left := answers.waiting(waiting)) < len(waiting):
                    waiting, here = left, states[left]
                if not len(waiting):
                    break
                self._take(turn, answers, waiting, here)
            if self.dense:
                is_barred[settle(self, answers, chunk, states, extrapolate)] = True
        if extrapolate:
            self._take_doubtful(answers, states)
            self._extrapolate(answers, states, is_barred)
        return answers

    def _take_doubtful(self, answers: Answers, states: States) -> None:
        """As the fit that spans the liquid does further from the critical point, it gives the liquid."""
        for place, fit in enumerate(self.fits):
            if fit.model.spans_phases:
                doubted = fit.model.phase_in_doubt(fit.coefficients, states.T, states.P)
                places = answers.waiting(np.flatnonzero(doubted & fit.holds(*states.arrays)))
                answered = _accept(answers, places, states[places], _beyond(fit, False), place, None)
                answers.extrapolated[answered] = answers.in_doubt[answered] = True

    @np.errstate(all="ignore")
    def _take(self, turn: Turn, answers: Answers, places: Array, states: States) -> None:
        fit = self.fits[turn.place]
        if turn.is_extended:
            sides = fit.sides(*states.arrays)
            answers.in_doubt[places], answers.supercooled[places] = sides.in_doubt, sides.supercooled
            inside = sides.in_reach
        else:
            inside = fit.holds(*states.arrays)
            # What a surface for all phases has left in doubt, no coarser fit can settle.
            for earlier in (each for each in self.fits[: turn.place] if each.model.spans_phases):
                inside = inside & ~earlier.holds(*states.arrays)
        if inside.any():
            check = is_certain_enough if is_checked(fit, turn.is_extended, self.is_named) else None
            states = states if inside.all() else states[inside]
            answered = _accept(answers, places[inside], states, fit, turn.place, check)
            answers.extrapolated[answered] = turn.is_extended

    @with_own_method
    @np.errstate(all="ignore")
    def is_gas(self, states: States) -> Array:
        if (
            self.spanning is not None
            and states.x.shape[1] == 1
            and self.fits[self.spanning].coefficients["Pc"]
        ):
            fit = self.fits[self.spanning]
            supercritical = (fit.coefficients["Tc"] <= states.T) & (fit.coefficients["Pc"] > states.P)
            return fit.sides(*states.arrays).gas | supercritical
        return dew_pressure(self.components, states.T, states.x) > states.P

    @np.errstate(all="ignore")
    def _extrapolate(self, answers: Answers, states: States, is_barred: Array) -> None:
        """The other equations, where no fit spans the liquid or the state is too hot for that one."""
        T, P, x = states.arrays
        outside = np.flatnonzero(
            (answers.choice == NO_FIT) & ~is_barred & (T > 0) & (P > 0) & np.isfinite(T + P)
        )
        critical_temperature = np.full(len(T), np.nan)
        if self.components and len(outside):
            answers.boiled[outside] = self.is_gas(states[outside])
            critical_temperature = x @ np.array([c.critical_temperature for c in self.components])
        if self.spanning is not None and len(outside):
            sides = self.fits[self.spanning].sides(*states[outside].arrays)
            outside = outside[(sides.too_hot | answers.boiled[outside]) & ~sides.in_doubt]
        is_spanned = self.spanning is not None
        for is_last in (False, True):
            for place, fit in enumerate(self.fits):
                waiting = answers.waiting(outside)
                if fit.model.spans_liquid or place in self.dense_places or not len(waiting):
                    continue
                waiting = waiting[
                    _within_reach(fit, states[waiting], critical_temperature[waiting], is_spanned)
                ]
                last_check = is_certain_enough if is_checked(fit, True, self.is_named) else None
                check = last_check if is_last else _is_usable
                for gas in (False,) if fit.model.liquid_only else (False, True):
                    if len(places := waiting[answers.boiled[waiting] == gas]):
                        _accept(answers, places, states[places], _beyond(fit, gas), place, check)
        answers.extrapolated[outside] = answers.choice[outside] != NO_FIT

    def groups(self, answers: Answers) -> Iterator[tuple[Fit, Array]]:
        """Each fit as it was used, and the states that it answered."""
        for place in np.unique(answers.choice[answers.choice != NO_FIT]):
            fit, chosen = self.fits[place], answers.choice == place
            has_side = answers.extrapolated | (place in self.dense_places)
            used = [(fit, chosen & ~has_side)]
            used += [
                (_beyond(fit, gas), chosen & has_side & (answers.boiled == gas)) for gas in (False, True)
            ]
            if answers.saturated.any():
                used = [(replace(each, phase="liquid"), where) for each, where in used]
            yield from (pair for pair in used if pair[1].any())
