"""The one description of a fluid's plots, which its page and its figure both draw."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...answers.fit import Fit
from ...answers.mixture import MixtureFit, load_fit
from ...fitting.data.fluid import Points
from ...fitting.data.region import is_ambient
from ...models.base import ATMOSPHERE, Array
from ...models.catalogue import MODELS
from ...models.saturation import wagner
from ..ranges import range_of
from ..records import FITTED_PROPERTIES, Record, Residuals
from ..remembering import remember_liquids
from ..wording import Row, composition, counted, fit_label, kind_of, number, origin_warnings, unit
from .deviations import deviation_plots, domain_plot
from .sample import Sample
from .specification import MEGAPASCAL, Listing, View, significant
from .values import plots_without_data, value_plot
from .volumes import implied_densities, volume_plots, with_implied

MAX_POINTS = 20_000  # in one plot; a browser draws so many at once without a pause
ALL_COMPOSITIONS = "all compositions"
_LEAST_AT_A_COMPOSITION = 6
_ROOM_K = 298.15
_HANDFUL = 2  # points, of which one plot shows all that there is to see


def _warnings(row: Row) -> list[str]:
    found = origin_warnings(row["origin"])
    if row["kind"] == "predicted":
        found.append(f"{'Estimate' if kind_of(row) == 'estimated' else 'Prediction'}, not a fit")
    if row["kind"] == "as_printed":
        found.append("As printed, with any misprints")
    if not row["n_points"]:
        found.append("No data check it")
    return found


def _summary(row: Row) -> str:
    text = f"{counted(row['n_points'], row['origin'] + ' point')} from {counted(row['n_sources'], 'source')}"
    # A fit to a single point passes through it.
    if row["aad_pct"] is not None and (row["n_points"] > 1 or row["kind"] != "fitted"):
        text += f": AAD {number(row['aad_pct'])} %"
    if row["n_outliers"]:
        text += f", or {number(row['inlier_aad_pct'])} % without {counted(row['n_outliers'], 'outlier')}"
    if row["n_unanswered"]:
        text += f"; it gives no value for {row['n_unanswered']:,} of them"
    return text + "."


def _coefficients(fit: Fit) -> Listing:
    errors = [f"{error:.2g}" for error in fit.std_errors]
    errors += [""] * (len(fit.coefficients) - len(errors))
    cells = [
        [name, repr(value), error, unit(fit.model.unit(name))]
        for (name, value), error in zip(fit.coefficients.items(), errors, strict=True)
    ]
    return Listing(("coefficient", "value", "standard error", "unit"), cells, to_copy=True)


def _check_point(row: Row) -> str | None:
    if row["check_density_kg_m3"] is None:
        return None
    mixed = " of the equimolar mixture" * ("+" in row["fluid_id"] and not row["mole_fractions"])
    return (
        f"Check point{mixed}: {row['check_t_k']:.10g} K and {row['check_p_pa'] / MEGAPASCAL:.10g} MPa give "
        f"{row['check_density_kg_m3']:.9g} kg/m³."
    ) + " It tests only the arithmetic, and may lie outside the domain." * bool(mixed)


def _is_gas(surface: Row) -> bool:
    """In the open air."""
    c = dict(zip(surface["coefficient_names"], surface["coefficient_values"], strict=True))
    return bool(c["Tc"] < _ROOM_K or wagner.vapour_pressure(c, np.array(_ROOM_K)) > ATMOSPHERE)


def thinned(count: int, outlier: Array | None = None) -> Array:
    """The places of at most about MAX_POINTS, drawn at random so that no isotherm is lost to a stride."""
    if count <= MAX_POINTS:
        return np.arange(count)
    lots = np.random.default_rng(0).random(count)
    kept = lots < MAX_POINTS / count
    if outlier is not None and outlier.any():
        kept |= outlier & (lots < MAX_POINTS / 4 / outlier.sum())
    return np.flatnonzero(kept)


class FluidViews:
    def __init__(self, record: Record) -> None:
        self._record = record
        self._samples: dict[tuple[str, str, bytes], Sample] = {}
        self._compound = record.fluid.components[0] if record.fluid.is_pure else None
        # A registry may hold fits of a model that this version lacks.
        self._fits = [row for row in record.fits if row["model"] in MODELS]

    def _sample(self, property_name: str, origin: str, places: Array) -> Sample:
        key = property_name, origin, places.tobytes()
        if key not in self._samples:
            points = self._record.fluid.observed[property_name, origin][places]
            self._samples[key] = Sample(self._record, points, property_name)
        return self._samples[key]

    def _group(self, fractions: list[float] | None) -> str | None:
        if self._record.fluid.is_pure:
            return None
        return composition(fractions) if fractions else ALL_COMPOSITIONS

    def _described(self, row: Row, fit: Fit) -> View:
        """A fit's view, as yet with no plots."""
        rank = f"{row['rank']}. " if row["rank"] else ""
        view = View(rank + fit_label(row) + ", on computed data" * (row["origin"] == "computed"), [])
        view.group, view.fit_id, view.model = self._group(row["mole_fractions"]), row["fit_id"], row["model"]
        notes = [_summary(row) if row["n_points"] else None, row["note"], row["reference"], _check_point(row)]
        notes.append(f"Range, at its widest: {range_of(fit)}.")
        view.warnings, view.notes = _warnings(row) or None, [note for note in notes if note]
        view.listing = _coefficients(fit)
        return view

    def of_fit(self, row: Row, members: Array | None = None) -> View:
        """`members` narrows a fit with mixing rules to the places of one composition."""
        fit, found = load_fit(row), self._record.residuals.get(row["fit_id"])
        remember_liquids(fit)
        view, others = self._described(row, fit), None
        notes = view.notes or []
        if not row["n_points"]:
            view.plots = plots_without_data(fit) if self._compound else []
            if len(view.plots) < 2:
                view.plots += filter(None, [domain_plot(fit, None, None, self._compound)])
            return view
        if found and members is not None:
            found = Residuals(*(column[np.isin(found.place, members)] for column in found))
            notes[0] = f"At all compositions, {notes[0]}"
        points = self._record.fluid.observed.get((row["property"], row["origin"]))
        if points and found and members is None and not fit.fractions and len(found.place) < len(points):
            unused = np.delete(np.arange(len(points)), found.place)
            others = points[unused[thinned(len(unused))]]
            notes[0] += f" The fit leaves out {len(unused):,} more."
        if found and len(found.place) > MAX_POINTS:
            kept = thinned(len(found.place), found.outlier)
            found = Residuals(*(column[kept] for column in found))
            notes[0] += f" The plots show {len(kept):,} of them, drawn at random."
        sample = self._sample(row["property"], row["origin"], found.place) if found else None
        if (
            isinstance(fit, MixtureFit)
            and members is None
            and (implied := implied_densities(self._record, fit))
        ):
            sample, found = with_implied(self._record, fit, implied, sample, found)
            notes[0] += f" The points include {counted(len(implied), 'molar volume')}, shown as densities."
        if sample and found:
            self._add_plots(
                view, fit, sample, found._replace(deviation=significant(found.deviation, 4)), others
            )
        return view

    def _add_plots(
        self, view: View, fit: Fit, sample: Sample, found: Residuals, others: Points | None
    ) -> None:
        view.plots = [value_plot(sample, fit, found)]
        if len(sample.T) <= _HANDFUL:
            view.legend = sample.legend(False, False)
            return
        deviations, view.legend = deviation_plots(sample, fit, found)
        # In the open air a domain is a range of temperature, which the other plots show.
        is_flat = sample.is_density and is_ambient(sample.points.pressure).all()
        if isinstance(fit, MixtureFit):
            view.plots += volume_plots(sample, fit, found)
        if not is_flat:
            view.plots += filter(None, [domain_plot(fit, sample, others, self._compound)])
        view.plots += deviations

    def of_data(self, property_name: str, origin: str, places: Array) -> View:
        noun = "densities" if property_name == "density" else "vapour pressures"
        notes = [f"{counted(len(places), origin + ' point')}, drawn with no fit."]
        if len(places) > MAX_POINTS:
            places = places[thinned(len(places))]
            notes.append(f"The plots show {len(places):,} of them, drawn at random.")
        sample = self._sample(property_name, origin, places)
        plots = [value_plot(sample, None, None)]
        if sample.is_density and sample.has_pressure_range:
            plots += filter(None, [domain_plot(None, sample, None, self._compound)])
        return View(
            f"{origin} {noun} alone",
            plots,
            self._group(None),
            warnings=origin_warnings(origin),
            notes=notes,
            legend=None if plots[0].legend else sample.legend(False, False),
        )

    def _unfitted(self) -> Iterator[View]:
        """The data of which no one fit shows all."""
        observed, residuals = self._record.fluid.observed, self._record.residuals
        for name, origin in sorted(observed, key=lambda kind: kind[1] != "measured"):
            own = (row["fit_id"] for row in self._fits if (row["property"], row["origin"]) == (name, origin))
            size = len(observed[name, origin])
            if name in FITTED_PROPERTIES and all(
                len(residuals[k].place) < size for k in own if k in residuals
            ):
                yield self.of_data(name, origin, np.arange(size))

    def _other_compositions(self) -> Iterator[View]:
        """Those that have isotherms but no fit of their own, with the best fit that has mixing rules."""
        fitted = {(row["origin"], tuple(row["mole_fractions"] or ())) for row in self._fits}
        for origin, points in self._record.fluid.origins().items():
            if not np.fmax.reduce(points.pressure) > 2 * np.fmin.reduce(points.pressure):
                continue
            general = next((r for r in self._fits if r["origin"] == origin and not r["mole_fractions"]), None)
            compared = self._record.residuals.get(general["fit_id"]) if general else None
            by_composition = defaultdict(list)
            for place, fractions in enumerate(points.fractions.round(6).tolist()):
                by_composition[tuple(fractions)].append(place)
            for fractions, listed in by_composition.items() if len(by_composition) > 1 else ():
                if len(listed) < _LEAST_AT_A_COMPOSITION or (origin, fractions) in fitted:
                    continue
                members = np.array(listed)
                if not self._sample("density", origin, members).along_pressure:
                    continue
                if general and compared and np.isin(members, compared.place).all():
                    view = self.of_fit(general, members)
                else:
                    view = self.of_data("density", origin, members)
                view.group = composition(fractions)
                yield view

    def _leading(self) -> list[Row]:
        """The fits that have data, and an estimate. Best first, but for a gas its surface, and for a mixture
        its pooled fit."""
        rows = [row for row in self._fits if row["n_points"] or row is self._record.spanning]
        if self._compound:
            surfaces = (row for row in rows if MODELS[row["model"]].spans_phases)
            lead = next((row for row in surfaces if _is_gas(row)), None)
        else:
            lead = next((row for row in rows if MODELS[row["model"]].spans_liquid), None)
        return sorted(rows, key=lambda row: row is not lead)

    def _all_compositions(self, best: Row) -> View | None:
        """A mixture's densities alone, if its best fit is to one of several compositions."""
        points = self._record.fluid.observed.get(("density", best["origin"]))
        if best["mole_fractions"] and points and np.ptp(points.fractions, axis=0).max() > 1e-3:
            return self.of_data("density", best["origin"], np.arange(len(points)))
        return None

    def first(self, fit_id: str | None = None) -> View | None:
        """That fit, else the leading one, else the data, else the best prediction."""
        if wanted := [row for row in self._fits if row["fit_id"] == fit_id] if fit_id else self._leading():
            return (None if fit_id else self._all_compositions(wanted[0])) or self.of_fit(wanted[0])
        return next(self._unfitted(), None) or (self.of_fit(self._fits[0]) if self._fits else None)

    def all(self, fit_id: str | None = None) -> list[View]:
        """In the order of `first`. A liquid with next to no data gets no plots of the general equations."""
        is_bare = self._record.spanning and sum(map(len, self._record.fluid.origins().values())) <= _HANDFUL

        def view(row: Row) -> View:
            is_skipped = is_bare and MODELS[row["model"]].is_predictive and row["fit_id"] != fit_id
            return self._described(row, load_fit(row)) if is_skipped else self.of_fit(row)

        rows = self._leading()
        lead = [*filter(None, map(self._all_compositions, rows[:1]))]
        unfitted = (each for each in self._unfitted() if not lead or each.label != lead[0].label)
        views = [*lead, *map(view, rows), *unfitted]
        views += [view(row) for row in self._fits if not row["n_points"] and row is not self._record.spanning]
        return views if self._compound else [*views, *self._other_compositions()]
