"""The case of a liquid mixture."""

from collections.abc import Iterator

import numpy as np

from ....answers.mixture import MixtureFit, mass_fractions
from ....models.base import Array
from ....models.method import METHOD
from ....models.mixture.excess_volume import Blend
from ...data.fluid import Fluid, Points
from ...mixture.evidence import gather
from ...mixture.mixing import base_of
from ...mixture.regression import assay_error
from ...mixture.terms import Terms
from ...regression.posterior import Prior
from ...results.outcome import CannotFitError
from .case import Case, Linear, slack_for, with_more


class Mixture(Case):
    """Its excess or apparent volume, on top of the fits of its pure liquids and its pairs."""

    def __init__(self, fluid: Fluid, points: Points, measured: Array, base: MixtureFit) -> None:
        super().__init__(fluid, points, measured)
        self.base, points = base, self.points
        self.solvents = tuple(i for i, is_solute in enumerate(base.solutes) if not is_solute)
        self.estimate = "its pure liquids and their pairs" if base.pairs else "its pure liquids"
        ends = [fluid.parts[fluid.fluid_id.split("+")[i]] for i in self.solvents]
        is_firm = all(row["n_points"] > 1 for row in ends)
        self.estimate_votes = METHOD.judging_votes["estimate" if is_firm else "weak_estimate"]
        # Each set is read in many ways, and the fits of the parts are slow to evaluate.
        self._volumes: dict[bytes, list[Array]] = {}
        self._errors: dict[tuple[str, ...], Array] = {}
        self._terms = Terms(fluid, base, self._blend(points))
        self.prior = self.expected = self._terms.prior(None)

    def _blend(self, points: Points) -> Blend:
        T, P, base = points.temperature, points.pressure, self.base
        if (states := T.tobytes() + P.tobytes()) not in self._volumes:
            self._volumes[states] = [1 / each.density(T, P) if each else 0 * T for each in base.liquids]
        return Blend(
            mass_fractions(points.fractions.T, base.molar_masses), self._volumes[states], base.solutes, T, P
        )

    def admits(self, points: Points) -> bool:
        return bool(self.base.within_parts(points.temperature, points.fractions).all())

    def _full_priors(self) -> tuple[Prior, Prior]:
        """A mixture that is far from ideal may also be irregular."""
        usual, n_terms, linear = self.prior, len(self._terms.terms), self.linear(self.points)
        scale = METHOD.judging_least_error * np.sqrt(len(self.points) / METHOD.judging_independent_points) / 4
        rows = np.vstack([linear.design[:, :n_terms] / scale, usual.rows])
        widened = self._terms.prior(np.linalg.lstsq(rows, np.append(linear.target / scale, usual.values))[0])
        prior = with_more(widened, linear.design.shape[1] - n_terms)
        return prior, prior

    def ratio(self, deviation: Array) -> Array:
        return 1 + deviation

    def substitutes(self, points: Points, linear: Linear) -> Iterator[tuple[str, Array]]:
        usual, T = METHOD.judging_usual_errors, points.temperature
        masses = points.fractions * self.base.molar_masses
        for key, w in zip(self.fluid.fluid_id.split("+"), masses.T / masses.sum(axis=1), strict=True):
            mixed = 4 * w * (1 - w) * usual["excess"]
            shapes = (
                w * usual["density"],
                w * (T - T.mean()) * usual["expansivity"],
                mixed,
                mixed * (2 * w - 1),
            )
            yield key, np.column_stack(shapes)

    def _relative_errors(self, points: Points, shares: Array) -> Array:
        """Of each solvent's fit, and what those of the pairs and solutes add to the mixture's."""
        T, P, base = points.temperature, points.pressure, self.base
        liquids = [liquid for i in self.solvents if (liquid := base.liquids[i])]
        errors = np.column_stack([each.uncertainty(T, P) / each.density(T, P) for each in liquids])
        if not base.pairs:
            return errors
        whole = base.uncertainty(T, P, points.fractions) / base.density(T, P, points.fractions)
        return np.column_stack(
            [errors, np.sqrt(np.maximum(whole**2 - np.square(shares * errors).sum(axis=1), 0))]
        )

    def _errors_of_parts(self, points: Points, shares: Array) -> Array:
        """What one standard deviation of each does to the density. Another reading has the first one's."""
        if (key := tuple(points.observation_id)) not in self._errors:
            place = {each: n for n, each in enumerate(self.all_points.observation_id)}
            as_given = self.all_points[np.array([place[each] for each in key])]
            self._errors[key] = self._relative_errors(as_given, self._shares(as_given, self._blend(as_given)))
        errors = self._errors[key]
        return np.hstack([shares * errors[:, : len(self.solvents)], errors[:, len(self.solvents) :]])

    def _shares(self, points: Points, blend: Blend) -> Array:
        return np.column_stack([blend.volumes[i] * points.value for i in self.solvents])

    def linear(self, points: Points) -> Linear:
        T, x, density = points.temperature, points.fractions, points.value
        blend = self._blend(points)
        design = -blend.columns(self._terms.terms) @ self._terms.convert * density[:, None]
        target = (blend.ideal + blend.excess(self.base.polynomials)) * density - 1
        shares = self._shares(points, blend)
        if self._is_full:
            design = np.hstack([design, self._errors_of_parts(points, shares)])
        mixing = METHOD.judging_slack_by_effect["mixing"] * target * (not any(self.base.solutes))
        return Linear(
            design,
            target,
            np.column_stack([np.ones(len(T)), shares]),
            slack_for(T / self.fluid.average("critical_temperature", x), np.minimum(np.abs(mixing), 1)),
            assay_error(blend)[:, None],
        )


def mixture_case(fluid: Fluid) -> Mixture | None:
    try:
        base = base_of(fluid)[0]
    except CannotFitError:
        return None
    evidence = gather(fluid, base)
    return evidence and Mixture(fluid, evidence.points, evidence.measured, base)
