"""Gives a mixture's `helmholtz_mixture` its say on arrays of states, by the rules of `dense_turn`."""

from typing import TYPE_CHECKING

import numpy as np

from ..models.base import Array
from ..models.method import METHOD
from . import dense_turn
from .dense_mixture import DenseFit
from .dense_turn import Answer
from .fit import Fit
from .turns import is_checked

if TYPE_CHECKING:
    from .choice import Answers, FluidFits, States


def _of_liquids(
    fits: "FluidFits", dense: DenseFit, answers: "Answers", places: Array, states: "States"
) -> tuple[Answer, Array]:
    """What the fits of the liquid have answered, and where that is within their data."""
    (exists, is_from_data, checked), share = np.zeros((3, len(places)), bool), np.full(len(places), np.nan)
    is_late = answers.extrapolated[places]
    for place, fit in enumerate(fits.fits):
        if not fit.model.is_predictive and (own := answers.choice[places] == place).any():
            exists[own], is_from_data[own] = True, ~is_late[own] & (not fit.is_estimate)
            if (wanted := own & is_checked(fit, is_late, False)).any():
                checked |= wanted
                share[wanted] = fit.uncertainty(*states[wanted].arrays) / answers.density[places[wanted]]
    share[answers.in_doubt[places] & is_late] = METHOD.doubted_phase_u
    share = dense_turn.rival_share(checked, share, states.x.T, dense.mixture.c["Tc"], states.T)
    return Answer(exists, share), is_from_data


@np.errstate(all="ignore")
def is_asked(fits: "FluidFits", dense: DenseFit, states: "States") -> Array:
    """Of states that no fit of the liquid has answered."""
    sides = [] if dense.leads else [fit.sides(*states.arrays) for fit in fits.fits if fit.model.spans_liquid]
    is_liquid = [dense_turn.is_plainly_liquid(each.in_reach, each.in_doubt) for each in sides]
    return dense.within_limits(*states.arrays) & ~(np.all(is_liquid, axis=0) & bool(sides))


@np.errstate(all="ignore")
def settle(
    fits: "FluidFits", answers: "Answers", places: Array, states: "States", extrapolate: bool
) -> Array:
    """Changes the answers at these places. Gives those at which nothing may be extrapolated."""
    fit, is_close = fits.dense, np.array([*(not each.model.is_predictive for each in fits.fits), False])
    assert fit is not None
    places = places if fit.leads else places[~is_close[answers.choice[places]]]
    if not len(places) or not len(places := places[is_asked(fits, fit, states[places])]):
        return places
    T, P, x = (states := states[places]).arrays
    verdict = fit.verdict(T, P, x)
    state = fit.state(T, P, x, verdict.is_dense)
    verdict = dense_turn.with_critical_doubt(verdict, state.tau)
    share = fit.uncertainty_of(state, x) / state.density
    exists = dense_turn.is_wanted(verdict.is_dense, fit.has_a_gas, fit.has_hot_member(T, x)) | fits.is_named
    exists &= fit.is_fluid(T, x) & dense_turn.is_usable(share, fits.is_named)
    other, is_from_data = _of_liquids(fits, fit, answers, places, states)
    chosen = dense_turn.choice(verdict, Answer(exists, share), other, is_from_data, fit.leads, extrapolate)
    # A cubic equation's answer goes too.
    splits = ~verdict.is_one_phase & (verdict.is_sure | fit.leads)
    answers.withdraw(barred := places[~chosen.keeps_other & (other.exists | splits)])
    answers.in_doubt[places[chosen.in_doubt]] = True
    own, taken = chosen.takes_own, places[chosen.takes_own]
    answers.density[taken], answers.boiled[taken] = state.density[own], ~verdict.is_dense[own]
    answers.in_doubt[taken], answers.extrapolated[taken] = chosen.in_doubt[own], False
    for place in reversed(fits.dense_places):
        answers.choice[taken[Fit.holds(fits.fits[place], *states[own].arrays)]] = place
    return barred
