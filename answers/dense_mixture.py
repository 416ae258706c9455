"""A mixture's `helmholtz_mixture`, with the fits of its components: its phase and its density."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ..models.base import Array
from ..models.fluid import residual
from ..models.method import METHOD
from ..models.mixture import members, multi_fluid, stability
from ..models.mixture.multi_fluid import ADJUSTED, Root, pair_name
from ..models.mixture.stability import Side, Split, Verdict
from ..models.saturation import wagner
from .fit import Fit, flat_profile

OF_A_MEMBER = ("Tc", "Pc", *wagner.POWERS, "W_doubt", "W_growth", "rhoc", "M", "form_u")
_STATES_AT_A_TIME = 4096
_LIQUID_AND_GAS = (True, False)


class Member(NamedTuple):
    c: Mapping[str, float]
    terms: list[float]
    factor: Array  # of the terms' covariance
    profile: tuple[Array, Array]


def member_of(fit: Fit, molar_mass: float) -> Member:
    """From a compound's `helmholtz`, or else from its `rackett_tait` and corresponding states."""
    c, size = fit.coefficients, len(residual.NAMES)
    if fit.model.spans_phases:
        factor = np.zeros((size, 0)) if fit.covariance_factor is None else fit.covariance_factor[:size]
        terms = [c[name] for name in residual.NAMES]
        return Member(
            c | {"M": molar_mass, "form_u": 0.0}, terms, factor, fit.scatter_profile or flat_profile(0)
        )
    omega = members.acentric_factor(c)
    own = {
        "M": molar_mass,
        "rhoc": members.reducing_density(c, molar_mass, omega),
        "W_growth": METHOD.dense_line_growth,
        "form_u": METHOD.dense_corresponding_u[fit.is_estimate],
    }
    terms = list(members.corresponding_terms(omega).values())
    return Member(c | own, terms, np.zeros((size, 0)), flat_profile(0))


@dataclass(frozen=True)
class Mixture:
    """The numbers of a fit as arrays, with a row for each component or for each pair."""

    members: Sequence[Member]
    of_pairs: Mapping[str, Array]  # each a column, or with a column for each state

    @cached_property
    def c(self) -> dict[str, Any]:
        return {name: np.array([[each.c[name]] for each in self.members], float) for name in OF_A_MEMBER}

    @cached_property
    def pairs(self) -> tuple[Array, Array]:
        a, b = np.triu_indices(len(self.members), 1)
        return a, b

    def _cross(self, x: Array) -> list[tuple[Any, ...]]:
        """The arguments of `cross_term`, for the temperature and for the volume."""
        (a, b), Tc, vc, p = self.pairs, self.c["Tc"], 1 / self.c["rhoc"], self.of_pairs
        return [
            (x[a], x[b], p["beta_T"], p["gamma_T"], multi_fluid.mean_temperature(Tc[a], Tc[b])),
            (x[a], x[b], p["beta_v"], p["gamma_v"], multi_fluid.mean_volume(vc[a], vc[b])),
        ]

    def reducing(self, x: Array) -> list[Array]:
        """The temperature and the molar volume."""
        own = self.c["Tc"], 1 / self.c["rhoc"]
        sums = (multi_fluid.cross_term(*each).sum(axis=0) for each in self._cross(x))
        return [multi_fluid.reducing(x, *each) for each in zip(own, sums, strict=True)]

    def state(self, T: Array, P: Array, x: Array, is_dense: Any, near: Array | None = None) -> "State":
        """The root of that phase, or else the one that is `near` these densities."""
        (temperature, volume), M = self.reducing(x), (x * self.c["M"]).sum(axis=0)
        shares = zip(self.members, x, strict=True)
        terms: Any = sum(np.array(each.terms)[:, None] * share for each, share in shares)
        n: dict[str, Any] = dict(zip(residual.NAMES, terms, strict=True))
        tau, ideal = temperature / T, multi_fluid.ideal_delta(T, P, volume)
        start = multi_fluid.first_delta(tau, ideal, is_dense) if near is None else near * volume / M
        is_dense = is_dense if near is None else start > 1
        both = x[self.pairs[0]] * x[self.pairs[1]]
        n |= {name: (both * self.of_pairs[name]).sum(axis=0) for name in multi_fluid.DEPARTURES}
        root = multi_fluid.root_of(n, tau, ideal, start)
        density = np.where(multi_fluid.is_of_phase(root, tau, is_dense), root.delta * M / volume, np.nan)
        return State(density, root, tau, temperature, volume)

    def slopes(self, x: Array, state: "State") -> Array:
        """Of ln(rho) in each pair's adjusted parameters, which run along the second axis."""
        scales = state.root.by_temperature / state.temperature, state.root.by_volume / state.volume
        both = zip(scales, self._cross(x), strict=True)
        found = [scale * slope for scale, each in both for slope in multi_fluid.slopes(*each)]
        product = x[self.pairs[0]] * x[self.pairs[1]]
        return np.stack([*found, state.root.by_F * product, state.root.by_G * product], axis=1)

    def variance_of_members(self, x: Array, state: "State") -> Array:
        """Relative. Each component's surface is as uncertain as it is by itself at that reduced state."""
        root, c = state.root, self.c
        terms = residual.basis(root.delta, state.tau)[1]
        of_terms = np.array([np.square(terms @ each.factor).sum(axis=1) for each in self.members])
        densities = root.delta * c["rhoc"] * c["M"]
        scatter = [np.interp(at, *each.profile) for at, each in zip(densities, self.members, strict=True)]
        return multi_fluid.variance_of_members(x, of_terms, np.array(scatter), c["form_u"], root)

    def split(self, T: Array, P: Array, x: Array, is_liquid: Any) -> tuple[Split, Array]:
        """With the standard uncertainty of its distance."""
        (a, b), each, size = self.pairs, stability.molecules(self.c, T, P), len(self.members)
        likeness = np.ones((size, size, self.of_pairs["k"].shape[1]))
        likeness[a, b] = likeness[b, a] = 1 - self.of_pairs["k"]
        split = stability.nearest_split(x, each, lambda y: (likeness * y).sum(axis=1), is_liquid)
        feed, trial, y, _ = split
        slope = stability.slope_in_k(
            (x[a], x[b]), (y[a], y[b]), (each.root_A[a], each.root_A[b]), feed, trial
        )
        of_pairs = np.square(slope * self.of_pairs["u_k"]).sum(axis=0)
        of_lines = np.square(y * members.line_uncertainty(self.c, T)).sum(axis=0)
        return split, stability.spread(feed, trial, of_pairs, of_lines)

    def sides(self, T: Array, P: Array, x: Array) -> list[Side]:
        splits = (self.split(T, P, x, is_liquid) for is_liquid in _LIQUID_AND_GAS)
        return [stability.side(each.distance, u, each.feed, each.trial) for each, u in splits]

    def verdict(self, T: Array, P: Array, x: Array) -> Verdict:
        return stability.verdict(*self.sides(T, P, x))


class State(NamedTuple):
    density: Array
    root: Root
    tau: Array
    temperature: Array  # the reducing one
    volume: Array


def _in_parts(T: Array, P: Array, x: Array) -> Iterator[tuple[Array, Array, Array]]:
    """The arrays for the pairs would otherwise fill the memory."""
    for start in range(0, max(len(T), 1), _STATES_AT_A_TIME):
        yield T[(part := slice(start, start + _STATES_AT_A_TIME))], P[part], x[part]


def by_component(x: Array | None) -> Array:
    return np.maximum(np.asarray(x, float).T, stability.TRACE)


@dataclass(frozen=True)
class DenseFit(Fit):
    """Its `phase` is "liquid" or "gas" once that is settled. Its constants: M1, M2, …, T_melt1 and kind1."""

    surfaces: tuple[Fit, ...] = ()  # of the components
    _made: dict[str, Any] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, fit: Fit, fluid_id: str, parts: Mapping[str, Fit]) -> "DenseFit":
        own = {each.name: getattr(fit, each.name) for each in fields(Fit)}
        return cls(**own, surfaces=tuple(parts[key] for key in fluid_id.split("+")))

    def _each(self, stem: str) -> Array:
        return np.array([self.coefficients.get(f"{stem}{i}", 0.0) for i in range(1, len(self.surfaces) + 1)])

    @property
    def mixture(self) -> Mixture:
        if self._made.get("from") is not self.coefficients:
            pairs, c = list(combinations(range(len(self.surfaces)), 2)), self.coefficients
            of_pairs = {
                stem: np.array([[c.get(pair_name(stem, a, b), self.scatter)] for a, b in pairs])
                for stem in (*ADJUSTED, *multi_fluid.OF_THE_BOUNDARY, "scatter")
            }
            made = Mixture(list(map(member_of, self.surfaces, self._each("M").tolist())), of_pairs)
            self._made.update({"from": self.coefficients, "mixture": made})
        return self._made["mixture"]

    @cached_property
    def has_a_gas(self) -> bool:
        return any(bool(members.is_gas(each.coefficients)) for each in self.surfaces)

    @cached_property
    def leads(self) -> bool:
        """Whether it may overrule a liquid's fit. Not where water and a polar compound may react."""
        present = {members.kinds()[int(kind)] for kind in self._each("kind")}
        return self.has_a_gas and not present.issuperset(members.REACTING)

    def has_hot_member(self, T: Array, x: Array) -> Array:
        """Where a component is too near its critical point to have a `rackett_tait`."""
        return ((x.T > 0) & members.is_too_hot(self.mixture.c, T)).any(axis=0)

    def is_fluid(self, T: Array, x: Array) -> Array:
        return members.may_be_dissolved(by_component(x), self._each("T_melt")[:, None], T).all(axis=0)

    @np.errstate(all="ignore")
    def verdict(self, T: Array, P: Array, x: Array) -> Verdict:
        parts = (self.mixture.verdict(t, p, by_component(own)) for t, p, own in _in_parts(T, P, x))
        return Verdict(*map(np.concatenate, zip(*parts, strict=True)))

    def within_limits(self, T: Array, P: Array, x: Array) -> Array:
        """Whatever the phase."""
        return super().holds(T, P, x)

    def holds(self, T: Array, P: Array, x: Array) -> Array:
        return self.within_limits(T, P, x) & self.verdict(T, P, x).is_one_phase

    @np.errstate(all="ignore")
    def state(self, T: Array, P: Array, x: Array | None, is_dense: Any = None) -> State:
        shares = by_component(x)
        if shares.ndim != 2 or len(shares) != len(self.surfaces):
            raise ValueError(
                f"this fit needs a mole fraction for each of its {len(self.surfaces)} components"
            )
        if is_dense is None:
            is_dense = self.phase == "liquid" if self.phase else self.mixture.verdict(T, P, shares).is_dense
        return self.mixture.state(T, P, shares, is_dense)

    def density(self, T: Array, P: Array, x: Array | None = None) -> Array:
        return self.state(T, P, x).density

    def uncertainty(self, T: Array, P: Array, x: Array | None = None) -> Array:
        parts = _in_parts(T, P, np.asarray(x))
        return np.concatenate([self.uncertainty_of(self.state(*each), each[2]) for each in parts])

    @np.errstate(all="ignore")
    def uncertainty_of(self, state: State, x: Array | None) -> Array:
        """The components and the pairs count as independent."""
        mixture, shares, size = self.mixture, by_component(x), len(ADJUSTED)
        (a, b), factor = mixture.pairs, self.covariance_factor
        assert factor is not None
        blocks = np.array([factor[n : n + size, n : n + size] for n in range(0, len(factor), size)])
        of_pairs = np.square(np.einsum("pks,pkj->pjs", mixture.slopes(shares, state), blocks)).sum(axis=1)
        of_pairs += multi_fluid.variance_of_scatter(shares[a], shares[b], mixture.of_pairs["scatter"])
        return state.density * np.sqrt(of_pairs.sum(axis=0) + mixture.variance_of_members(shares, state))

    def response(self, T: Array, P: Array, x: Array | None = None) -> tuple[Array, Array]:
        root = self.state(T, P, x).root
        return (1 + root.by_volume) / P, (1 + root.by_volume + root.by_temperature) / T

    def phases(self, T: Array, P: Array, x: Array, density: Array) -> Array:
        """Above the reducing temperature, all that is dense or highly compressed counts as a fluid."""
        mixture, shares = self.mixture, by_component(x)
        (temperature, volume), c = mixture.reducing(shares), mixture.c
        dense, pressed = density * volume > (shares * c["M"]).sum(axis=0), (shares * c["Pc"]).sum(axis=0) < P
        return np.where((temperature <= T) & (dense | pressed), "fluid", np.where(dense, "liquid", "gas"))
