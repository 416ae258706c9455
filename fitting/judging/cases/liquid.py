"""The case of a pure liquid."""

from collections.abc import Iterator

import numpy as np

from ....models.base import Array
from ....models.method import METHOD
from ...data.fluid import Estimates, Fluid, Points
from ...regression.posterior import Prior
from ...settings import Settings
from ...whole_liquid.regression import ROOM_TEMPERATURE, Series, reference_temperature
from ...whole_liquid.surface import liquid_data
from .case import Case, Linear, slack_for, with_more


def _of_a_liquefied_gas(series: Series) -> Estimates:
    """By corresponding states, since the rule for ordinary liquids makes hydrogen six times too stiff."""
    rule, Pc = METHOD.judging_reduced_compressibility, series.limits["Pc"]
    is_cold = Pc and reference_temperature(series.limits["Tc"]) == series.T0 < ROOM_TEMPERATURE
    return {"compressibility": (rule["value"] / Pc, rule["u"])} if is_cold else {}


class Liquid(Case):
    """Its `rackett_tait`, linearised about that of a usual liquid."""

    def __init__(self, fluid: Fluid, points: Points, measured: Array, series: Series) -> None:
        super().__init__(fluid, points, measured)
        self.series, quantum = series, METHOD.judging_quantum_liquids
        self._widening = quantum["widening"] if series.limits["Tc"] < quantum["below_k"] else 1
        self.estimate = "the usual behaviour of liquids"
        self.estimate_votes = METHOD.judging_votes["weak_estimate"]
        molar_mass = fluid.components[0].molar_mass
        usual = series.prior(
            _of_a_liquefied_gas(series), molar_mass, None, float(np.median(self.points.value))
        )
        self.centre = np.linalg.lstsq(usual.rows, usual.values)[0]
        self.centre[0] += np.median(self.linear(self.points).target)
        rows = usual.rows / METHOD.judging_prior_widening / self._widening
        self.prior = self.expected = Prior(rows, np.zeros(len(rows)))
        if "molar_volume" in fluid.estimates:
            self.estimate = "the estimate from its structure"
            self.estimate_votes = METHOD.judging_votes["estimate"]
            (volume, u), row = fluid.estimates["molar_volume"], series.functional("a")
            self.expected = self.prior.and_that([(row, np.log(molar_mass / volume) - row @ self.centre, u)])

    def _full_priors(self) -> tuple[Prior, Prior]:
        return with_more(self.prior, 1), with_more(self.expected, 1)

    def admits(self, points: Points) -> bool:
        limits, T = self.series.limits, points.temperature
        return bool(((limits["T_low"] <= T) & (limits["T_high"] >= T)).all())

    def substitutes(self, points: Points, linear: Linear) -> Iterator[tuple[str, Array]]:
        usual, T = METHOD.judging_usual_errors, points.temperature
        shapes = np.column_stack([linear.faults, T - T.mean()])
        yield self.fluid.fluid_id, shapes * [usual["density"], usual["compression"], usual["expansivity"]]

    def linear(self, points: Points) -> Linear:
        series, T = self.series, points.temperature
        basis = series.basis(T)
        above = np.where(points.saturated, 0, series.above_saturation(T, points.pressure))
        usual, design = series.evaluate(self.centre, basis, above)
        compression = usual - basis[:, : series.sizes["a"]] @ self.centre[series.slices["a"]]
        effect = METHOD.judging_slack_by_effect["compression"] * self._widening * compression
        if self._is_full:
            form = METHOD.judging_form_error
            design = np.column_stack([design, form["share"] * np.minimum(compression, form["up_to"])])
        return Linear(
            design,
            np.log(points.value) - usual,
            np.column_stack([np.ones(len(T)), compression]),
            slack_for(T / series.limits["Tc"], effect),
            np.empty((len(T), 0)),
        )


def liquid_case(fluid: Fluid, settings: Settings) -> Liquid | None:
    data = liquid_data(fluid, fluid.estimates, settings)
    return data and Liquid(fluid, *data.everything[:2], data.series)  # on the panel or not
