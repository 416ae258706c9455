"""The pressure at which a liquid mixture starts to boil, and what to say of a state that is no one phase."""

from dataclasses import replace

import numpy as np

from ..models.base import ATMOSPHERE, Array
from ..models.method import METHOD
from ..models.mixture import stability
from ..schemas.errors import InputError
from .choice import NO_FIT, Answers, FluidFits, States
from .dense_mixture import DenseFit, by_component
from .mixture import MixtureFit
from .settling import is_asked

NO_BUBBLE = "No bubble point is found at that temperature: it lies near or above its critical point."

_MOST_ROUNDS, _SETTLED = 60, 1e-10
_LONGEST_STEP, _BLIND_STEP = 1.5, 0.3  # in ln P: towards a bubble that was found, and where none was


def _by_stability(fit: DenseFit, T: Array, x: Array) -> tuple[Array, Array]:
    """By Newton's method in ln P, within a bracket. NaN where it finds no bubble lighter than the liquid."""
    mixture, z = fit.mixture, by_component(x)
    raoult = (z * stability.molecules(mixture.c, T, np.ones(len(T))).K).sum(axis=0)
    here = np.log(np.minimum(raoult, (z * mixture.c["Pc"]).sum(axis=0)))
    low, high = np.full(len(T), -np.inf), np.full(len(T), np.log(METHOD.dense_pressures_pa[1]))
    found, doubt, waiting = *np.full((2, len(T)), np.nan), np.flatnonzero(np.isfinite(here))
    for _ in range(_MOST_ROUNDS):
        if not len(waiting):
            break
        at = here[waiting]
        (feed, trial, _, distance), spread = mixture.split(T[waiting], np.exp(at), z[:, waiting], True)
        lighter = np.log(stability.packing(feed) / stability.packing(trial)) > METHOD.dense_same_phase
        is_liquid = np.where(lighter, distance > 0, stability.packing(feed) > 1)
        low[waiting], high[waiting] = np.where(is_liquid, [low[waiting], at], [at, high[waiting]])
        slope = _slope(fit, T[waiting], at, z[:, waiting], distance)
        newton = np.clip(-distance / slope, -_LONGEST_STEP, _LONGEST_STEP)
        step = np.where(lighter & (slope > 0), newton, np.where(is_liquid, -_BLIND_STEP, _BLIND_STEP))
        is_inside = (low[waiting] < at + step) & (at + step < high[waiting])
        here[waiting] = np.where(is_inside, at + step, (low[waiting] + high[waiting]) / 2)
        done = lighter & (np.abs(distance) < _SETTLED) & (slope > 0)
        found[waiting[done]], doubt[waiting[done]] = np.exp(at[done]), (spread / slope)[done]
        waiting = waiting[~done & (high[waiting] - low[waiting] > _SETTLED)]
    return found, doubt


def _slope(fit: DenseFit, T: Array, log_P: Array, z: Array, distance: Array) -> Array:
    step = 1e-6
    return (fit.mixture.split(T, np.exp(log_P + step), z, True)[0].distance - distance) / step


@np.errstate(all="ignore")
def bubble_pressure(
    dense: DenseFit | None, liquid: MixtureFit | None, T: Array, x: Array
) -> tuple[Array, Array]:
    """With the standard uncertainty of its logarithm; NaN where there is none.

    For ordinary liquids whose pairs are not known, Raoult's law is the safer guess.
    """
    found, doubt = _by_stability(dense, T, x) if dense else np.full((2, len(T)), np.nan)
    if liquid is None or (dense and dense.leads):
        return found, doubt
    is_rough = ~(doubt < METHOD.dense_sharp_boundary) & liquid.within_parts(T, x)
    raoult = liquid.bubble_pressure(T, x) + np.zeros(len(T))
    rough = np.where(raoult > 0, raoult, np.nan), METHOD.raoult_u
    return np.where(is_rough, rough[0], found), np.where(is_rough, rough[1], doubt)


@np.errstate(all="ignore")
def at_bubble_point(
    name: str, everything: FluidFits, fits: FluidFits, states: States, extrapolate: bool
) -> tuple[States, Answers]:
    """By the one of `fits` that answers a little above it, where the phase is not in doubt."""
    liquid = None if everything.spanning is None else everything.fits[everything.spanning]
    liquid = liquid if isinstance(liquid, MixtureFit) else None
    gases = [each.critical_temperature < METHOD.dense_gas_tc_k for each in everything.components]
    if everything.dense is None and (liquid is None or (np.array(liquid.solutes) & gases).any()):
        raise InputError(
            f"This release cannot tell the bubble point of {name}, since it lacks the vapour pressure or the "
            "critical constants of a component. Give a pressure."
        )
    P, doubt = bubble_pressure(everything.dense, liquid, states.T, states.x)
    sure = P * np.exp(np.minimum((METHOD.dense_sure_sigmas + 1) * doubt, METHOD.bubble_farthest))
    # Most liquids are measured in the open air, and hardly change on the way down from there.
    first, *others = np.maximum(sure, ATMOSPHERE), np.maximum(P * METHOD.saturation_margin, ATMOSPHERE), sure
    answers = fits.evaluate(replace(states, P=first), extrapolate)
    for above in others:
        is_open = (answers.choice == NO_FIT) & (P > 0)
        for field, values in vars(fits.evaluate(replace(states, P=above)[is_open], extrapolate)).items():
            getattr(answers, field)[is_open] = values
    states = replace(states, P=P)
    answers.saturated[:], answers.in_doubt[:], answers.bubble_doubt[:] = True, False, doubt
    for fit, chosen in fits.groups(answers):
        answers.density[chosen] = fit.density(*states[chosen].arrays)
    answers.withdraw(np.isnan(answers.density))
    return states, answers


@np.errstate(all="ignore")
def why_not_one_phase(fits: FluidFits, states: States) -> list[str | None]:
    """None where the rules of liquids have the better reason."""
    fit, (T, P, x) = fits.dense, states.arrays
    if fit is None or not (inside := is_asked(fits, fit, states)).any():
        return [None] * len(states)
    verdict = fit.verdict(T, P, x)
    has_say = inside & (fit.has_a_gas | fit.has_hot_member(T, x) | ~verdict.is_dense)
    splits, bubble = ~verdict.is_one_phase, np.full(len(T), np.nan)
    is_sure = inside & splits & verdict.is_sure & (has_say | verdict.is_no_liquid)
    is_likely = has_say & splits & (verdict.is_sharp | fit.leads)
    told = np.flatnonzero(is_sure | is_likely)
    bubble[told] = _by_stability(fit, T[told], x[told])[0]
    causes = {
        "It is two phases there": is_sure,
        "It is probably two phases there": is_likely,
        "A component would freeze out there": has_say & ~fit.is_fluid(T, x),
        "Its phase is in doubt there: too little is known of where it boils": has_say & ~verdict.is_sure,
        f"Any answer would be uncertain by over {METHOD.most_uncertainty:.0%}": has_say,
    }
    found = np.select(list(causes.values()), list(causes), "").tolist()
    return [
        cause + (f": its bubble point is about {boiling / 1e6:.3g} MPa." if boiling > pressure else ".")
        if cause
        else None
        for cause, boiling, pressure in zip(found, bubble, P, strict=True)
    ]
