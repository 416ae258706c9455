"""When a mixture's `helmholtz_mixture` has its say, after the fits of its liquid. SQL takes these rules too.

It answers what they leave open, unless that is an ordinary liquid. Where it `leads`, it also takes back their
answer if the state is no liquid, and replaces an estimate that is less certain than its own.
"""

from typing import Any, NamedTuple

import numpy as np

from ..models.method import METHOD
from ..models.mixture.stability import Verdict, over_components


class Answer(NamedTuple):
    exists: Any
    share: Any  # its relative uncertainty


class Choice(NamedTuple):
    takes_own: Any
    keeps_other: Any
    in_doubt: Any  # of the phase


def with_critical_doubt(verdict: Verdict, tau: Any) -> Verdict:
    """The test of stability and the surface each have their own critical point. Between the two, one may see
    a liquid where the other sees a gas."""
    rule = METHOD.dense_critical_doubt
    is_near = (np.abs(tau - 1) < rule["temperature"]) & (np.abs(np.log(verdict.packing)) < rule["packing"])
    return verdict._replace(is_sure=verdict.is_sure & np.logical_not(is_near & verdict.is_one_phase))


def choice(
    verdict: Verdict, own: Answer, other: Answer, is_from_data: Any, leads: Any, extrapolate: Any
) -> Choice:
    """`other` is the answer of a liquid's fit. Within its data only a sure verdict overrules it."""
    unsure, is_rival = np.logical_not(verdict.is_sure), leads & np.logical_not(is_from_data)
    may_be_one_phase = verdict.is_one_phase | (unsure & extrapolate)
    is_split = np.logical_not(may_be_one_phase) & (verdict.is_sure | verdict.is_sharp)
    is_overruled = (leads & verdict.is_no_liquid) | (is_rival & is_split)
    stands = other.exists & np.logical_not(is_overruled)
    can_answer = own.exists & may_be_one_phase & (verdict.is_sure | verdict.is_sharp | extrapolate)
    is_better = is_rival & np.logical_not(other.share <= own.share) & (verdict.is_sure | verdict.is_dense)
    takes_own = can_answer & (np.logical_not(stands) | is_better)
    return Choice(takes_own, stands & np.logical_not(takes_own), unsure & (takes_own | is_rival))


def rival_share(is_checked: Any, share: Any, x: Any, Tc: Any, T: Any) -> Any:
    """The rules of liquids know nothing of how far from ideally a component mixes near its critical point.
    Their own uncertainty counts only where it `is_checked` anyway."""
    rule = METHOD.dense_rival
    heat = over_components(x * np.maximum(T / Tc - rule["cold_below"], 0))
    return np.where(is_checked, share, rule["plain"]) + rule["per_reduced_temperature"] * heat


def is_plainly_liquid(in_reach: Any, in_doubt: Any) -> Any:
    """By the `Sides` of a liquid's fit. Unless the surface leads, it is then not even asked."""
    return in_reach & np.logical_not(in_doubt)


def is_wanted(is_dense: Any, has_a_gas: Any, has_hot_member: Any) -> Any:
    """An ordinary liquid is better served by its own rules, and by their refusals."""
    return has_a_gas | has_hot_member | np.logical_not(is_dense)


def is_usable(share: Any, is_named: Any) -> Any:
    return (share <= METHOD.most_uncertainty) | ((share < np.inf) & is_named)
