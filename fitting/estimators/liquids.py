"""Estimates a liquid's properties from its structure, by what the release's other liquids show."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compounds.structure import Structure, structure_of
from ...models.base import Array
from ...models.compound import Compound, compounds
from ...models.method import METHOD
from ...schemas.arrow import Tables, from_rows
from ..data.assembly import assemble, estimates_of
from ..data.fluid import Estimates
from ..judging.decisions import without_unused
from ..settings import Settings
from ..whole_liquid.regression import ROOM_TEMPERATURE, rackett_expansivity
from ..whole_liquid.surface import own_properties
from .estimator import Estimator, Pool, best_known, rounded

Known = dict[str, Array]  # for each compound, a property's own value if it has one, else its estimate


@dataclass(frozen=True)
class _Property:
    """It is estimated as a multiple of `scale`: the logarithm of that, unless it is `additive` over atoms."""

    name: str
    unit: str
    scale: Callable[[Known], Array | float]
    covariates: Callable[[Known], list[Array]]
    additive: bool = False
    of_salts: bool = True


def _reference_temperature(known: Known) -> Array:
    return np.minimum(ROOM_TEMPERATURE, METHOD.reference_reduced_temperature * known["critical_temperature"])


def _reduced(known: Known) -> Array:
    return _reference_temperature(known) / known["critical_temperature"]


def _rackett(known: Known) -> Array:
    return np.log(
        METHOD.expansivity_covariate_k
        * rackett_expansivity(known["critical_temperature"], _reference_temperature(known))
    )


# In the order in which they are estimated: each may use those before it.
PROPERTIES = (
    _Property(
        "boiling_temperature",
        "K",
        lambda known: METHOD.property_scales["boiling_temperature"],
        lambda known: [np.log(known["size"]), 1 / known["size"]],
        of_salts=False,
    ),
    _Property(
        "critical_temperature",
        "K",
        lambda known: known["boiling_temperature"],
        lambda known: [
            np.log(known["size"]),
            np.log(known["boiling_temperature"] / METHOD.property_scales["boiling_temperature"]),
        ],
        of_salts=False,
    ),
    _Property(
        "molar_volume",
        "m3/mol",
        lambda known: METHOD.property_scales["molar_volume"] * known["size"],
        lambda known: [
            1 / known["size"],
            _reduced(known) ** METHOD.volume_covariate_power,
            _reduced(known) ** METHOD.volume_covariate_power / known["size"],
        ],
        additive=True,
    ),
    _Property(
        "expansivity",
        "1/K",
        lambda known: METHOD.property_scales["expansivity"],
        lambda known: [np.log(known["size"]), known["is_salt"], _rackett(known) * (1 - known["is_salt"])],
    ),
    _Property(
        "compressibility",
        "1/Pa",
        lambda known: METHOD.property_scales["compressibility"] * _reference_temperature(known),
        lambda known: [
            np.log(known["size"]),
            known["is_salt"],
            np.log(METHOD.expansivity_covariate_k * known["expansivity"]),
        ],
    ),
    _Property(
        "softening",
        "1",
        lambda known: METHOD.property_scales["softening"],
        lambda known: [known["is_salt"], np.log(METHOD.expansivity_covariate_k * known["expansivity"])],
    ),
)
_BY_NAME = {each.name: each for each in PROPERTIES}


def property_rows(fluid_id: str, values: Estimates, **more: Any) -> list[dict[str, Any]]:
    return [
        {
            "fluid_id": fluid_id,
            "quantity": name,
            "value": value,
            "value_u_pct": 100 * u,
            "unit": _BY_NAME[name].unit,
        }
        | more
        for name, (value, u) in values.items()
    ]


@np.errstate(all="ignore")
def summarise_liquids(inputs: Tables, settings: Settings, fluid_ids: Iterable[str]) -> Tables:
    """For each compound that has a row of `structures`, what its own densities show."""
    with_structure, properties = set(inputs["structures"]["fluid_id"].to_pylist()), []
    for fluid in assemble(without_unused(inputs), (key for key in fluid_ids if key in with_structure)):
        own, source_ids = own_properties(fluid, settings)
        own = {
            name: rounded(value, max(u, step / 2), step)
            for name, (value, u) in own.items()
            for step in [METHOD.property_least_steps[name]]
        }
        paper = source_ids[0] if len(source_ids) == 1 else None
        properties += property_rows(fluid.fluid_id, own, lone_source=bool(paper), source_id=paper)
    return {"liquid_properties": from_rows("liquid_properties", properties)}


def stored_structures(tables: Tables) -> dict[str, Structure]:
    return {
        row["fluid_id"]: Structure(
            row["feature_codes"], row["feature_counts"], row["van_der_waals_volume_m3_mol"]
        )
        for row in tables["structures"].sort_by("fluid_id").to_pylist()
    }


def with_constants(own: Estimates, compound: Compound) -> Estimates:
    constants = {name: getattr(compound, name) for name in ("boiling_temperature", "critical_temperature")}
    return own | {
        name: (value, METHOD.tabulated_constant_u) for name, value in constants.items() if value > 0
    }


def estimated(
    pool: Pool,
    wanted: Mapping[str, Compound],
    own: Mapping[str, Estimates],
    stored: Mapping[str, Estimator] | None,
    papers: Mapping[str, str | None] | None = None,
) -> tuple[dict[str, Estimates], list[dict[str, Any]]]:
    """Estimates for the compounds that are `wanted`. With no `stored` estimators, it trains them on these.

    `papers` has the source of each compound that has only one.
    """
    ids = list(wanted)
    rows, is_salt = pool.places(ids), np.array([compound.is_salt for compound in wanted.values()])
    known: Known = {"size": pool.structures.size[rows], "is_salt": is_salt.astype(float)}
    estimates: dict[str, Estimates] = {key: {} for key in ids}
    trained = []
    for each in PROPERTIES:
        value, u = np.array([own[key].get(each.name, (np.nan, np.nan)) for key in ids]).T
        applies = each.of_salts | ~is_salt
        scale = np.broadcast_to(each.scale(known), len(ids))
        covariates = np.column_stack([np.ones(len(ids)), *each.covariates(known)]).round(4)
        applies &= np.isfinite(covariates.sum(axis=1) + scale)
        estimator = (stored or {}).get(each.name)
        shown = np.flatnonzero(np.isfinite(value) & applies)
        shown = shown[best_known(u[shown])]
        if stored is None and len(shown) >= METHOD.least_training_compounds:
            target = (value / scale if each.additive else np.log(value / scale))[shown].round(5)
            fresh = Estimator(
                each.name,
                METHOD.property_amplitudes[each.name],
                [ids[i] for i in shown],
                target,
                u[shown],
                covariates[shown],
            )
            estimator, errors = fresh.trained(pool, papers or {}, METHOD.new_paper_widening["liquids"])
            trained.append(estimator.row(errors / target if each.additive else np.expm1(errors)))
        estimate, spread = np.full((2, len(ids)), np.nan)
        if estimator and applies.any():
            mean, spread[applies] = estimator.predict(pool, rows[applies], covariates[applies])
            estimate[applies] = scale[applies] * (mean if each.additive else np.exp(mean))
            spread[applies] /= np.abs(mean) if each.additive else 1
            usable = pool.structures.are_like(pool.places(estimator.ids))[rows] & (estimate > 0)
            worst = METHOD.worst_estimated_volume_u if each.additive else METHOD.worst_estimated_property_u
            for i in np.flatnonzero(usable & (spread < worst)):
                estimates[ids[i]][each.name] = rounded(estimate[i], spread[i])
        known[each.name] = np.where(np.isnan(value), estimate, value)
        if not each.of_salts:
            known[each.name] = np.where(
                np.isnan(known[each.name]) | is_salt, METHOD.salt_stand_in_k, known[each.name]
            )
    return estimates, trained


def _left_open(estimates: Estimates, own: Estimates, lone_source: bool) -> Estimates:
    """A liquid's fit then does not change with the estimators where its own data have settled the matter."""
    if "molar_volume" not in estimates and "molar_volume" not in own:
        return {}
    return {
        name: (value, u)
        for name, (value, u) in estimates.items()
        if name not in own
        or (lone_source and name == "molar_volume")
        or own[name][1] > u / METHOD.settled_by_data_ratio
    }


def train_liquid_estimators(inputs: Tables) -> Tables:
    """From `structures`, `liquid_properties`, `fluids` and `constants`: `estimators` and `estimates`."""
    structures, measured = stored_structures(inputs), estimates_of(inputs["liquid_properties"])
    rows, trained = [], []
    if sum("molar_volume" in each for each in measured.values()) >= METHOD.least_training_liquids:
        known = compounds(inputs["fluids"].to_pylist(), inputs["constants"].to_pylist())
        wanted = {key: known[key] for key in structures}
        own = {key: with_constants(measured.get(key, {}), compound) for key, compound in wanted.items()}
        papers = {row["fluid_id"]: row["source_id"] for row in inputs["liquid_properties"].to_pylist()}
        estimates, trained = estimated(Pool(structures), wanted, own, None, papers)
        rows = [
            row
            for key in wanted
            for row in property_rows(key, _left_open(estimates[key], own[key], bool(papers.get(key))))
        ]
    return {"estimators": from_rows("estimators", trained), "estimates": from_rows("estimates", rows)}


def estimate_unlisted(inputs: Tables, wanted: Mapping[str, Compound]) -> dict[str, Estimates]:
    """By a release's `estimators` and `structures`, for compounds that it does not list."""
    stored = {row["estimator"]: Estimator.from_row(row) for row in inputs["estimators"].to_pylist()}
    new = (
        {key: found for key, c in wanted.items() if c.inchi and (found := structure_of(c.inchi))}
        if stored
        else {}
    )
    if not new:
        return {}
    pool = Pool(stored_structures(inputs) | new)
    own = {key: with_constants({}, wanted[key]) for key in new}
    estimates = estimated(pool, {key: wanted[key] for key in new}, own, stored)[0]
    return {key: _left_open(estimates[key], own[key], False) for key in new}
