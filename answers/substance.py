"""One fluid as a release holds it: what `density` and `export` work on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..models.base import Array
from ..models.catalogue import MODELS, model_named
from ..models.compound import Compound
from ..models.fluid.helmholtz import doubt
from ..models.method import METHOD, in_force, with_own_method
from ..models.saturation import wagner
from ..schemas.errors import ExtrapolationWarning, InputError, PredictionWarning
from ..schemas.text import with_uncertainty
from .bubble_point import NO_BUBBLE, at_bubble_point, why_not_one_phase
from .choice import NO_FIT, Answers, FluidFits, States
from .composition import Composition
from .details import details
from .fit import Fit
from .named import Named
from .turns import estimate_turn

DENSE_CAUTION = "estimated from the surfaces of its components and from what is known of their pairs"


@np.errstate(all="ignore")
def _best_suited(fits: FluidFits, states: States) -> Array:
    """For each state, the place of the best fit that is not of another composition, or NO_FIT."""
    best = np.full(len(states), NO_FIT)
    for place, fit in enumerate(fits.fits):
        if place in fits.dense_places[:-1]:  # the last answers wherever these do
            continue
        best[(best == NO_FIT) & (fit.covers(states.x) if fit.fractions else True)] = place
        if not fit.fractions:
            break
    if fits.surface and fits.spanning is not None:
        sides = fits.fits[fits.spanning].sides(*states.arrays)
        best[sides.gas | sides.too_hot] = next(i for i, fit in enumerate(fits.fits) if fit is fits.surface)
    return best


@np.errstate(all="ignore")
def _why_not(fits: FluidFits, best: Fit, states: States) -> list[str]:
    coldest, hottest = best.domain.temperature[[0, -1]]
    too_uncertain = f"uncertain by over {METHOD.most_uncertainty:.0%}"
    in_doubt = best.sides(*states.arrays).in_doubt if best.model.spans_liquid else np.zeros(len(states), bool)
    in_doubt = in_doubt | best.model.phase_in_doubt(best.coefficients, states.T, states.P)
    causes = {
        "That temperature is not above absolute zero.": states.T <= 0,
        "It does not boil there: that is above its critical temperature.": np.isnan(states.P)
        & (states.T > 0),
        "It is a gas there.": fits.is_gas(states) & (not best.model.spans_phases),
        "Its phase is in doubt there: it is at or near its boiling point.": in_doubt,
        "That composition lies beyond those of the data.": ~best.covers(states.x),
        f"Any answer would be {too_uncertain}; name a model to get one.": best.holds(*states.arrays),
        f"The best fit covers {coldest:.5g} to {hottest:.5g} K.": ~(
            (coldest <= states.T) & (hottest >= states.T)
        ),
    }
    liquid = None if fits.spanning is None else fits.fits[fits.spanning]
    if liquid and (melting := liquid.coefficients.get("T_melt")):
        solid = f"It is a solid there: it melts at {melting:.5g} K."
        causes = {solid: (melting > states.T) & (states.T > 0) & ~fits.is_gas(states)} | causes
    found = np.select(list(causes.values()), list(causes), "").tolist()
    return [
        cause or f"At that temperature the best fit covers {low / 1e6:.4g} to {high / 1e6:.4g} MPa."
        for cause, low, high in zip(found, *best.domain.edges(states.T), strict=True)
    ]


def _vapour_line(liquid: Fit | None, surface: Fit | None, T: Array) -> tuple[Array, Array]:
    """The vapour pressure, and that above which the fluid is surely liquid; NaN above the critical point.

    It is the line of the fit that spans the liquid, and where that fit ends, the surface's for all phases.
    """
    line, sure, is_open = *np.full((2, len(T)), np.nan), np.ones(len(T), bool)
    if liquid and not liquid.coefficients["P_min"]:
        c = liquid.coefficients
        below = np.where(c["Tc"] > T, T, np.nan)
        line, sure = wagner.vapour_pressure(c, below), wagner.surely_liquid_above(c, below)
        is_open = c["T_high"] < T
    if surface:
        c = surface.coefficients
        below = np.where(c["Tc"] > T, T, np.nan)[is_open]
        line[is_open] = wagner.vapour_pressure(c, below)
        sure[is_open] = line[is_open] * np.exp(doubt(c, wagner.log_reduced_pressure(c, below)))
    return line, sure


@dataclass(frozen=True)
class Substance:
    named: Named
    components: tuple[Compound, ...]
    fits: list[dict[str, Any]]  # its rows of `fits` with their parts, those that can be chosen in their order
    method: Mapping[str, Any] = field(default_factory=in_force, compare=False)  # the release's constants
    notices: tuple[str, ...] = ()  # what must be said with any answer
    _chosen: dict[str | None, FluidFits] = field(default_factory=dict, compare=False)

    @cached_property
    def molar_masses(self) -> Array:
        return np.array([component.molar_mass for component in self.components], float)

    @with_own_method
    def fractions(self, composition: Composition) -> Array:
        return composition.mole_fractions(self.named, self.molar_masses)

    def of_model(self, model: str | None) -> list[dict[str, Any]]:
        if model is not None:
            model_named(model)
        return [row for row in self.fits if model in (None, row["model"])]

    @with_own_method
    def choosable(self, model: str | None) -> FluidFits:
        if model not in self._chosen:
            rows = [row for row in self.of_model(model) if row["rank"] is not None]
            self._chosen[model] = FluidFits(rows, self.components, is_named=model is not None)
        return self._chosen[model]

    @with_own_method
    def answer(
        self, fits: FluidFits, states: States, extrapolate: bool, saturated: bool
    ) -> tuple[States, Answers]:
        """`saturated` states get their pressures."""
        return (
            self._at_saturation(fits, states, extrapolate)
            if saturated
            else (states, fits.evaluate(states, extrapolate))
        )

    def _at_saturation(self, fits: FluidFits, states: States, extrapolate: bool) -> tuple[States, Answers]:
        """By the fit that answers just above the line, where the phase is not in doubt."""
        everything = self.choosable(None)
        if len(self.components) > 1 and METHOD.mixes_dense_fluids:
            return at_bubble_point(self.named.name, everything, fits, states, extrapolate)
        liquid = None if everything.spanning is None else everything.fits[everything.spanning]
        if len(self.components) > 1:
            raise InputError(
                f"{self.named.name} is a mixture, whose bubble point pvtreg cannot tell. Give a pressure."
            )
        if not everything.surface and (liquid is None or liquid.coefficients["P_min"]):
            raise InputError(
                f"This release has no vapour pressure for {self.named.name}. Give a pressure, "
                "or add its critical constants with `pvtreg run FILE`."
            )
        with np.errstate(all="ignore"):
            # A surface's own critical point may lie a little above the true one.
            listed = everything.components[0].critical_temperature
            is_too_hot = bool(everything.surface) & (listed <= states.T)
            line, sure = _vapour_line(liquid, everything.surface, np.where(is_too_hot, np.nan, states.T))
            above = np.maximum(METHOD.saturation_margin * sure, METHOD.saturation_least_pa)
            answers = fits.evaluate(replace(states, P=above), extrapolate)
            states = replace(states, P=line)
            for fit, chosen in fits.groups(answers):
                if fit.model.spans_phases:
                    line[chosen] = _vapour_line(None, fit, states.T[chosen])[0]
                answers.density[chosen] = replace(fit, phase="liquid").density(*states[chosen].arrays)
        answers.choice[np.isnan(answers.density)] = NO_FIT
        answers.saturated[:] = METHOD.saturated_root_throughout
        return states, answers

    @with_own_method
    def refusal(self, fits: FluidFits, model: str | None, states: States, answers: Answers) -> str:
        """Why the first state with no answer has none."""
        missed = np.flatnonzero(answers.choice == NO_FIT)
        state = states[missed[:1]]
        (why,) = self.reasons(fits, model, state)
        if _best_suited(fits, state)[0] == NO_FIT:
            return why
        others = f" (nor {len(missed) - 1} more of the {len(states)} states)" if len(missed) > 1 else ""
        T, P = state.T[0], state.P[0]
        at = f"{T:.6g} K and {P / 1e6:.6g} MPa" if np.isfinite(P) else f"{T:.6g} K"
        return f"{self._no_fit(model)} covers {at}{others}. {why}"

    @with_own_method
    def reasons(self, fits: FluidFits, model: str | None, states: States) -> list[str]:
        """In short, why each of these states has no answer."""
        at = " at this composition" * (len(self.components) > 1)
        cure = "`pvtreg show` lists its fits, and why others were skipped."
        reasons = np.full(len(states), f"{self._no_fit(model)} gives a density{at}. {cure}", object)
        best = _best_suited(fits, states)
        for place in np.unique(best[best != NO_FIT]):
            reasons[best == place] = _why_not(fits, fits.fits[place], states[best == place])
        if len(self.components) > 1 and METHOD.mixes_dense_fluids:
            told = why_not_one_phase(fits, states)
            reasons[:] = [own or other for own, other in zip(told, reasons, strict=True)]
            reasons[np.isnan(states.P) & (states.T > 0)] = NO_BUBBLE
        return reasons.tolist()

    def _no_fit(self, model: str | None) -> str:
        return f"No {model} fit of {self.named.name}" if model else f"No fit of {self.named.name}"

    def extrapolation(self, fits: FluidFits, states: States, answers: Answers, saturated: bool) -> str | None:
        """What extrapolating would give for the first state with no answer, in words."""
        state = states[np.flatnonzero(answers.choice == NO_FIT)[:1]]
        state, found = self.answer(fits, state, True, saturated)
        if found.choice[0] == NO_FIT:
            return None
        known = {name: values[0] for name, values in self.columns(fits, state, found).items()}
        phase = "" if known["phase"] == "liquid" else f" (phase: {known['phase']})"
        return f"{with_uncertainty(known['density_kg_m3'], known['density_u_kg_m3'])} kg/m³{phase}"

    def cautions(self, fits: FluidFits, answers: Answers) -> Iterator[Warning]:
        """What a user must be told about these answers."""
        name, total = self.named.name, len(answers.choice)
        if (answers.choice != NO_FIT).any():
            yield from map(PredictionWarning, self.notices)
        if beyond := int(answers.extrapolated.sum()):
            states = "the state lies" if total == 1 else f"{beyond} of {total} states lie"
            words = [f"{name}: extrapolated; {states} outside the domain of the data"]
            spanned = answers.extrapolated & (answers.choice == fits.spanning)
            surfaces = [place for place, fit in enumerate(fits.fits) if fit.model.spans_phases]
            if ((spanned | np.isin(answers.choice, surfaces)) & answers.in_doubt).any():
                words += ["so near the boiling point the phase is in doubt, and the density is the liquid's"]
            if (spanned & answers.supercooled).any():
                words += ["below the melting point the density is the supercooled liquid's"]
            yield ExtrapolationWarning("; ".join(words))
        answered = answers.choice != NO_FIT
        if fits.dense and (answered & answers.in_doubt & ~answers.extrapolated).any():
            yield PredictionWarning(
                f"{name}: so near its bubble or dew point it may be two phases; the density is that of one"
            )
        if (spread := answers.bubble_doubt[answered]).any():
            yield PredictionWarning(
                f"{name}: its bubble pressure is predicted, with a standard uncertainty of about "
                f"{100 * spread.max():.2g} %"
            )
        for place in np.flatnonzero(np.bincount(answers.choice + 1)[1:]):
            fit = fits.fits[place]
            if fit.model.mixes_surfaces:
                yield from [PredictionWarning(f"{name}: {DENSE_CAUTION}")] * fit.is_estimate
            elif fit.model.is_predictive:
                u = np.max(fit.scatter_at(answers.density[answers.choice == place]))
                yield PredictionWarning(
                    f"{name}: predicted by {fit.model.name}, a general equation of state, with a standard "
                    f"uncertainty of about {100 * u:.2g} %"
                )
            elif fit.kind == "predicted":
                yield PredictionWarning(f"{name}: {estimate_caution(len(self.components))}{_if_solid(fit)}")

    def columns(self, fits: FluidFits, states: States, answers: Answers) -> dict[str, Array]:
        """All that is known of each state, by column name."""
        return {
            "name": np.full(len(states), self.named.name, object),
            "temperature_k": states.T,
            "pressure_pa": states.P,
            "density_kg_m3": answers.density,
            **details(fits, states, answers, self.named.order),
        }


def estimate_caution(n_components: int) -> str:
    if n_components == 1:
        return "estimated from its structure, since it has no data"
    return (
        "estimated from its components, since it has no data; the liquids may not mix, nor a solid dissolve"
    )


def _if_solid(fit: Fit) -> str:
    is_unknown = fit.coefficients.get("T_melt") == 0
    return "; its melting point is not known, so it may be a solid there" * is_unknown


def with_estimate(rows: Sequence[dict[str, Any]], estimate: dict[str, Any] | None) -> list[dict[str, Any]]:
    if estimate is None:
        return list(rows)
    close_fits = sum(row["rank"] is not None and not MODELS[row["model"]].is_predictive for row in rows)
    place = int(estimate_turn(close_fits))
    return [*rows[:place], estimate | {"rank": place + 1}, *rows[place:]]
