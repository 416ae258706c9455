"""Which terms a mixture's fit gets, and how large each is expected to be."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from numpy.polynomial.legendre import leg2poly

from ...answers.mixture import MixtureFit
from ...answers.roles import WATER
from ...compounds.dissolved import Dissolved, dissolved
from ...models.base import Array
from ...models.method import METHOD
from ...models.mixture.excess_volume import PAIR, SOLUTE, SOLUTE_UNIT, T_SCALE, TRIPLE, Blend, Term
from ..data.fluid import Fluid
from ..regression.posterior import Prior
from .expectations import (
    THETA,
    Powers,
    W,
    apparent_volumes,
    as_terms,
    free_volume_vectors,
    liquid_volumes,
    rule_errors,
    term_columns,
)

Known = tuple[
    Array, float, float
]  # a sum of terms: their multipliers, its value, and the uncertainty of that


@dataclass(frozen=True)
class Group:
    """The terms of one pair or triple. Its coefficients are `convert` times independent ones."""

    terms: list[Term]
    mean: Array
    spread: Array
    convert: Array
    known: tuple[Known, ...] = ()
    ions: Dissolved | None = None  # of a salt whose `mean` is the rule for ions


@cache
def _legendre_to_powers(powers: tuple[tuple[int, int, int], ...]) -> Array:
    convert = np.zeros((len(powers), len(powers)))
    for column, (degree, *state) in enumerate(powers):
        for i, value in enumerate(leg2poly([0] * degree + [1])):
            convert[powers.index((i, state[0], state[1])), column] = value
    return convert


def _expected_excess(members: tuple[int, int], fluid: Fluid, base: MixtureFit) -> tuple[float, float]:
    """The first term of a pair of solvents, and the factor on the usual spreads of all its terms."""
    rule, is_water = (
        METHOD.expected_excess,
        np.array([fluid.fluid_id.split("+")[i] == WATER for i in members]),
    )
    liquids = [liquid for i in members if (liquid := base.liquids[i])]
    cold, warm = np.array([liquid_volumes(liquid, np.array([-0.05, 0.05])) for liquid in liquids]).T
    expansivity = (np.log(warm / cold) / (0.1 * T_SCALE)).round(4)
    left, right = free_volume_vectors(
        expansivity, is_water, np.array([fluid.components[i].is_salt for i in members])
    )
    mean = float(left[0] @ right[1])
    usual = rule["water_widening"] if is_water.any() else 1
    return mean, math.hypot(usual, rule["share_u"] * mean / (4 * METHOD.pair_spreads[0]))


def _pair(members: tuple[int, int], blend: Blend, is_own: bool, expected: float, widening: float) -> Group:
    n_compositions = len(np.unique((blend.y[members[0]] - blend.y[members[1]]).round(2)))
    warmed, pressed = float(np.ptp(blend.theta)), float(np.ptp(blend.pi)) > METHOD.mixture_pressed_span
    level, linear, quadratic = METHOD.pair_terms, METHOD.pair_linear_terms, METHOD.pair_quadratic_terms
    of_own = level["rich" if n_compositions > level["rich_compositions"] else "usual"]
    counts = {
        (0, 0): of_own if is_own else level["within_larger"],
        (1, 0): linear["wide" if warmed > linear["span"] and is_own else "narrow"],
        (2, 0): quadratic["wide" if warmed > quadratic["span"] else "narrow"],
        (0, 1): METHOD.pair_pressure_terms["wide" if pressed else "narrow"],
        (3, 0): 2 * (warmed > METHOD.pair_cubic_span),
        (1, 1): 2 * pressed,
        (0, 2): int(pressed),
        (2, 1): pressed * (warmed > METHOD.pair_cubic_span),
    }
    powers = tuple((i, *state) for state, count in counts.items() for i in range(count))
    by_state = {(j, k): factor for j, k, factor in METHOD.pair_spreads_by_state}
    spread = np.array([4 * METHOD.pair_spreads[i] * by_state[j, k] for i, j, k in powers])
    mean = np.array([expected * (each == (0, 0, 0)) for each in powers])
    return Group(
        [Term(PAIR, members, p) for p in powers], mean, widening * spread, _legendre_to_powers(powers)
    )


def _by_rule(solute: Dissolved, molar_mass: float, powers: list[Powers]) -> Array:
    """Independent sums of the terms, in each of which salts depart from the rule for ions by about 1."""
    spread, (w, theta) = METHOD.electrolyte_spreads, np.array(METHOD.rule_states).T
    errors = spread["in_fits"] * np.column_stack(rule_errors(solute, molar_mass, w, theta))
    covariance = errors @ errors.T + spread["point"] ** 2 * np.eye(len(w))
    return np.linalg.solve(np.linalg.cholesky(covariance), term_columns(powers, w, theta))


def _solute(members: tuple[int, int], fluid: Fluid, base: MixtureFit, blend: Blend) -> Group:
    compound, liquid = fluid.components[members[0]], base.liquids[members[0]]
    factor = liquid.covariance_factor if liquid else None
    doubt = 0.0 if factor is None else float(np.linalg.norm(factor[0]))  # of its liquid's volume
    is_rich = len(blend.theta) > METHOD.rich_solution["points"] and (
        np.ptp(blend.theta) > METHOD.rich_solution["span"]
        or np.ptp(blend.pi) > METHOD.mixture_pressed_span
        or blend.root.max() > METHOD.rich_solution["root"]
    )
    rows = [*METHOD.solute_spreads, *(METHOD.rich_solute_spreads if is_rich else [])]
    spreads = {(i, j, k): spread for i, j, k, spread in rows}
    in_water = fluid.fluid_id.split("+")[members[1]] == WATER
    parts = dissolved(compound.inchi) if in_water and compound.inchi else None
    by_ions = parts if parts and parts.ions and (parts.is_tabulated or not liquid) else None
    # Only ions make the apparent volume vary with the root of the concentration.
    if liquid and not (compound.is_salt or by_ions):
        spreads = {powers: spread for powers, spread in spreads.items() if powers[0] % 2 == 0}
    mean = dict.fromkeys(spreads, 0.0)
    if compound.is_salt and in_water:
        mean[1, 0, 0] = METHOD.limiting_slope / compound.molar_mass**1.5 / SOLUTE_UNIT
    spreads[0, 0, 0] = math.hypot(spreads[0, 0, 0], METHOD.solute_liquid_doubt_factor * doubt)
    if by_ions or not liquid:
        spreads = {powers: METHOD.solid_solute_widening * spread for powers, spread in spreads.items()}
        mean[0, 0, 0], spreads[0, 0, 0] = METHOD.unknown_solute_volume
    powers, known = list(spreads), ()
    if by_ions:
        first = [tuple(row[:3]) for row in METHOD.solute_spreads]
        curve = apparent_volumes(by_ions, compound.molar_mass, W, THETA)
        mean |= zip(
            first, as_terms(first, curve - (liquid_volumes(liquid, THETA) if liquid else 0)), strict=True
        )
    means, sizes = (np.array(list(each.values())) for each in (mean, spreads))
    if by_ions:
        # A handbook rests on many measurements, and so says more than the rule.
        u = METHOD.electrolyte_spreads["beside_tables"] if "computed" in fluid.origins() else 1.0
        known = tuple((row, float(row @ means), u) for row in _by_rule(by_ions, compound.molar_mass, powers))
    elif liquid:
        u = math.hypot(METHOD.solute_ends_at_liquid, METHOD.solute_liquid_doubt_factor * doubt)
        known = ((term_columns(powers, np.ones(1), np.zeros(1))[0], 0.0, u),)
    return Group(
        [Term(SOLUTE, members, each) for each in powers],
        means,
        sizes,
        np.eye(len(powers)),
        known,
        by_ions,
    )


def _triple(members: tuple[int, int, int], solutes: Sequence[bool]) -> Group:
    a, b, c = members
    shapes = [((a, b, c), (0, 0, 0)), ((a, b, c), (0, 1, 0)), ((a, b, c), (1, 0, 0)), ((a, c, b), (1, 0, 0))]
    shapes += [((a, b, c), (2, 0, 0)), ((a, c, b), (2, 0, 0)), ((b, c, a), (2, 0, 0))]
    spread = METHOD.triple_spreads[sum(solutes[i] for i in members)] * np.array(METHOD.triple_shape_spreads)
    return Group(
        [Term(TRIPLE, *shape) for shape in shapes], np.zeros(len(shapes)), spread, np.eye(len(shapes))
    )


def _groups(fluid: Fluid, base: MixtureFit, blend: Blend) -> Iterator[Group]:
    solutes, places = base.solutes, range(len(base.liquids))
    measured = {members for _, members in base.pairs}
    for a, b in combinations(places, 2):
        if (a, b) in measured or (solutes[a] and solutes[b]):
            continue
        if solutes[a] or solutes[b]:
            yield _solute((a, b) if solutes[a] else (b, a), fluid, base, blend)
        else:
            yield _pair((a, b), blend, len(places) == 2, *_expected_excess((a, b), fluid, base))
    yield from (
        _triple(three, solutes) for three in combinations(places, 3) if not all(solutes[i] for i in three)
    )


class Terms:
    """All that one fit is free to add to `base`, which has the pure liquids and the measured pairs."""

    def __init__(self, fluid: Fluid, base: MixtureFit, blend: Blend) -> None:
        self._groups = list(_groups(fluid, base, blend))
        self.terms = [term for group in self._groups for term in group.terms]
        ends = np.cumsum([len(group.terms) for group in self._groups])
        self._slices = [
            slice(end - len(group.terms), end) for group, end in zip(self._groups, ends, strict=True)
        ]
        self.convert = np.zeros((len(self.terms), len(self.terms)))
        for group, where in zip(self._groups, self._slices, strict=True):
            self.convert[where, where] = group.convert

    def departures(self, theta: Array, blend: Blend) -> list[Array]:
        """For each salt a further direction of error. Beyond its data a fit goes on as it departed from the
        rule for ions, but that may be the slip of its source."""
        w, rule = float(np.max(blend.root)) ** 2, METHOD.departure
        warmer = np.maximum(THETA - blend.theta.max(), blend.theta.min() - THETA) / rule["theta"]
        beyond = np.clip(np.maximum(W / max(w, W[0]) - 1, warmer), 0, 1)
        directions = []
        for group, where in zip(self._groups, self._slices, strict=True):
            if group.ions:
                powers = [term.powers for term in group.terms]
                departure = term_columns(powers, W, THETA) @ (theta[where] - group.mean)
                if not group.ions.is_tabulated:  # the rule does not know its level
                    departure -= departure[np.argmin(np.abs(W - w / 2) + np.abs(THETA))]
                own = as_terms(powers, rule["share"] * beyond * departure)
                directions.append(np.pad(own, (where.start, len(theta) - where.stop)))
        return directions

    def prior(self, theta: Array | None) -> Prior:
        """`theta` is the latest fit. A mixture whose first terms are large may have large later ones too."""
        mean, spread = (
            np.concatenate([getattr(g, name) for g in self._groups]) for name in ("mean", "spread")
        )
        known = []
        for group, where in zip(self._groups, self._slices, strict=True):
            if theta is not None:
                surprise = np.square((theta - mean)[where] / spread[where])
                by = METHOD.prior_widening
                widening = np.sqrt(by["base"] + by["largest"] * surprise.max() + by["own"] * surprise)
                spread[where] *= np.minimum(widening, METHOD.most_prior_widening)
            known += [
                (np.pad(row, (where.start, len(mean) - where.stop)), *rest) for row, *rest in group.known
            ]
        prior = Prior.independent(mean, spread)
        return prior.and_that(known) if known else prior
