"""Sets the densities of a file beside a release's answers, and beside the sources that those rest on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...answers.substance import Substance
from ...models.base import Array
from ...models.compound import Compound
from ...schemas.arrow import Tables
from ...schemas.errors import InputError
from ..loading import described_compounds
from ..lookup import rows
from ..sql.connection import Connection
from ..storage.stored import listed, literal
from .points import answers_at, states_at, substances_for

Row = dict[str, Any]

# How far beyond the file's states a source's point is still a neighbour.
_NEAR_K, _NEAR_PA, _NEAR_FRACTION, _NEAR_FACTOR = 5.0, 0.2e6, 0.05, 1.2
# A few points of two laboratories can agree to the last digit by chance.
_FEWEST_SHARED, _SURELY_SHARED = 3, 20
_SAME_K = 0.06


@dataclass(frozen=True)
class Comparison:
    """Of one fluid. Both tables have the columns of `observations`, and those that `_with_answers` adds."""

    name: str
    as_named: list[int]  # the places of its components in `name`, in the order in which the files name them
    points: pd.DataFrame  # the file's
    neighbours: pd.DataFrame  # the other sources' at nearby states
    sources: list[Row]  # to cite, those with the most neighbours first
    copies: dict[str, int]  # by source_id: how many of the file's points a source of the release holds
    refusal: str | None  # why the first point without an answer has none


def _with_answers(substance: Substance, points: pd.DataFrame) -> pd.DataFrame:
    """An answer counts only if it has an uncertainty, and is not of another phase than the point."""
    found: dict[str, Array] = {name: np.full(len(points), np.nan) for name in ("calculated", "calculated_u")}
    found |= {name: np.full(len(points), None, object) for name in ("basis", "fit_id")}
    on_line = ((points.pressure_kind == "saturation") & (points.phase != "gas")).to_numpy()
    for saturated, chosen in ((False, points.pressure_pa.notna().to_numpy()), (True, on_line)):
        if not chosen.any():
            continue
        try:
            answers = answers_at(substance, states_at(points.loc[chosen]), saturated)
        except InputError:
            if not saturated:
                raise
            continue  # There is no vapour pressure, so the answers at the stated pressures stand.
        stated, given = points.phase.to_numpy()[chosen], answers["phase"]
        other_phase = np.where(
            stated == "gas", ~np.isin(given, ("gas", "fluid")), (stated == "liquid") & (given == "gas")
        )
        answered = np.isfinite(answers["calculated"] + answers["calculated_u"]) & ~other_phase
        for name, values in found.items():
            values[np.flatnonzero(chosen)[answered]] = answers[name][answered]
    miss = found["calculated"] - points.density_kg_m3.to_numpy()
    combined = np.hypot(found["calculated_u"], points.density_u_kg_m3.fillna(0).to_numpy())
    return points.assign(**found, deviation_pct=100 * miss / points.density_kg_m3, z=miss / combined)


def _refusal(substance: Substance, points: pd.DataFrame) -> str | None:
    if not len(first := points.loc[points.calculated.isna()].head(1)):
        return None
    if first.pressure_pa.isna().all():
        return "The file gives no pressure, and the registry cannot supply one. Give it with --pressure."
    if not any(row["rank"] for row in substance.fits):
        return f"The registry has no data for {substance.named.name}, and too little to estimate it from."
    fits, states = substance.choosable(None), states_at(first)
    answers = fits.evaluate(states, extrapolate=True)
    if np.isfinite(answers.density[0]):
        return f"At {first.location.iloc[0]}, the registry has no sure density of that phase."
    return substance.refusal(fits, None, states, answers)


def _near(held: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    if not len(held):
        return held
    theirs, ours = states_at(held), states_at(points)

    def within(values: Any, own: Any, margin: float = 0, factor: float = 1) -> Array:
        low, high = np.fmin.reduce(own), np.fmax.reduce(own)
        return np.asarray((values >= low / factor - margin) & (values <= high * factor + margin))

    at_pressure = within(theirs.P, ours.P, _NEAR_PA, _NEAR_FACTOR)
    if (points.pressure_kind == "saturation").any():
        at_pressure |= (held.pressure_kind == "saturation").to_numpy()
    return held.loc[
        at_pressure
        & within(theirs.T, ours.T, _NEAR_K)
        & within(theirs.x, ours.x, _NEAR_FRACTION).all(axis=1)
        & within(held.density_kg_m3, points.density_kg_m3.to_numpy(), factor=_NEAR_FACTOR)  # the same phase
    ]


def copies_among(held: pd.DataFrame, points: pd.DataFrame) -> dict[str, int]:
    """By source of `held`: how many of `points` it has too, if that is more than chance."""
    ours, theirs = (each.assign(digits=each.density_kg_m3.round(3)) for each in (points, held))
    columns = ["digits", "temperature_k", "pressure_pa"]
    pairs = ours[["observation_id", *columns]].merge(theirs[["source_id", *columns]], on="digits")
    # A point with no stated pressure may be at any.
    elsewhere = (pairs.pressure_pa_x - pairs.pressure_pa_y).abs() > _NEAR_PA
    same = pairs.loc[((pairs.temperature_k_x - pairs.temperature_k_y).abs() < _SAME_K) & ~elsewhere]
    enough = min(max(len(points) / 2, _FEWEST_SHARED), _SURELY_SHARED)
    return {
        str(key): n for key, n in same.groupby("source_id").observation_id.nunique().items() if n >= enough
    }


def _sources(
    connection: Connection, substance: Substance, points: pd.DataFrame, near: pd.DataFrame
) -> list[Row]:
    """Those with data at nearby states, and then the others on which the answers rest."""
    answering = {row["model"] for row in substance.fits if row["fit_id"] in set(points.fit_id.dropna())}
    fit_ids = [row["fit_id"] for row in substance.fits if row["model"] in answering and row["fit_id"]]
    if (points.basis == "estimated").any():
        fit_ids += [
            key for row in substance.fits if row["kind"] == "predicted" for key in row["builds_on"] or ()
        ]
    rested_on = f"SELECT source_id FROM deviations WHERE fit_id IN {listed(fit_ids)}"
    chosen = f"source_id IN {listed(near.source_id.unique())} OR source_id IN ({rested_on})"
    of_fluid = f"fluid_id = {literal(substance.named.fluid_id)}"
    found = rows(
        connection,
        f"""SELECT source_id, origin, year, doi, citation, path,
            source_id IN (SELECT source_id FROM suspect_sources WHERE {of_fluid}) AS suspect
        FROM sources WHERE {chosen} ORDER BY n_points DESC, source_id""",
    )
    figures = {key: deviation_figures(own) for key, own in near.groupby("source_id")}
    found = [row | figures.get(row["source_id"], {}) for row in found]
    return sorted(found, key=lambda row: (row["suspect"], -row.get("n_points", 0)))


def deviation_figures(points: pd.DataFrame) -> Row:
    deviation = points.deviation_pct
    statistics = {
        "bias_pct": deviation.mean(),
        "aad_pct": deviation.abs().mean(),
        "max_pct": deviation.abs().max(),
    }
    return {"n_points": len(points)} | {name: float(value) for name, value in statistics.items()}


def compare(connection: Connection, tables: Tables, names: Mapping[str, str]) -> Iterator[Comparison]:
    """`tables` are those of the files as read, and `names` has each of their fluids."""

    def describe(keys: set[str]) -> dict[str, Compound]:
        return described_compounds(r for r in tables["source_compounds"].to_pylist() if r["fluid_id"] in keys)

    by_fluid = dict(iter(tables["observations"].to_pandas().groupby("fluid_id")))
    mentioned = tables["source_compounds"]["fluid_id"].to_pylist()
    for substance in substances_for(connection, names, describe):
        named = substance.named
        points = _with_answers(substance, by_fluid[named.fluid_id])
        query = f"FROM observations WHERE fluid_id = {literal(named.fluid_id)} ORDER BY observation_id"
        held = connection.sql(query).to_arrow_table().to_pandas()
        copies = copies_among(held, points)
        others = held.loc[~held.source_id.isin([*copies, *points.source_id.unique()])]
        near = _with_answers(substance, _near(others, points)).dropna(subset="calculated")
        sources = [
            row for row in _sources(connection, substance, points, near) if row["source_id"] not in copies
        ]
        as_named = np.argsort([mentioned.index(key) for key in named.fluid_id.split("+")]).tolist()
        yield Comparison(named.name, as_named, points, near, sources, copies, _refusal(substance, points))


def twins(connection: Connection, tables: Tables, comparisons: list[Comparison]) -> list[Row]:
    """The release's sources that hold the files' own data, each with `why` and its `first_release`."""
    own, shared = tables["sources"].to_pylist(), pd.DataFrame([each.copies for each in comparisons]).sum()
    dois = listed(row["doi"].lower() for row in own if row["doi"])
    same_bytes, same_doi = f"sha256 IN {listed(row['sha256'] for row in own)}", f"lower(doi) IN {dois}"
    found = rows(
        connection,
        f"""SELECT source_id, path, {same_bytes} AS same_bytes, {same_doi} AS same_doi,
            (SELECT min(first_release) FROM stored.sources s WHERE s.path = sources.path) AS first_release
        FROM sources WHERE ({same_bytes} OR {same_doi} OR source_id IN {listed(map(str, shared.index))})
            AND source_id IN (SELECT source_id FROM observations)
        ORDER BY path""",
    )

    def why(row: Row) -> str:
        if row["same_bytes"] or row["same_doi"]:
            return "the same bytes" if row["same_bytes"] else "the same DOI"
        return f"{shared[row['source_id']]:.0f} of the same points"

    return [row | {"why": why(row)} for row in found]
