"""What all the measured mixtures tell of those that nobody measured."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...answers.roles import Row, best_spanning, is_ordinary
from ...models.compound import compounds
from ...models.method import METHOD
from ...models.mixture.excess_volume import TRIPLE, Term, term_named
from ...schemas.arrow import Tables, from_rows
from ..data.assembly import estimates_of
from ..mixture.expectations import term_columns
from .liquids import stored_structures
from .pairs import train_pair_vectors
from .rounding import coarse, on_grid, within
from .solute import solutes_of
from .solutes import solute_terms, train_solute_estimators


def _learnt_pairs(row: Row) -> Iterator[tuple[float, dict[str, Any]]]:
    """A larger mixture's terms for each pair that has no data, after the first term's uncertainty."""
    keys, places = row["fluid_id"].split("+"), {}
    for place, name in enumerate(row["coefficient_names"]):
        if (term := term_named(name)) and term.kind != TRIPLE:
            places.setdefault(tuple(sorted(term.members)), []).append((place, term))
    for pair, members in places.items():
        own = [place for place, _ in members]
        factor = np.linalg.qr(np.array(row["covariance_factor"])[own].T).R.T
        first = abs(factor[0, 0])
        u = float(np.hypot(first, 4 * row["scatter_pct"] / 100))
        if u < METHOD.learnt_pair_u[members[0][1].kind]:
            yield (
                u,
                {
                    "fluid_id": "+".join(keys[i] for i in pair),
                    "coefficient_names": [
                        Term(t.kind, tuple(map(pair.index, t.members)), t.powers).name for _, t in members
                    ],
                    "coefficient_values": within(np.take(row["coefficient_values"], own), first).tolist(),
                    "covariance_factor": within(factor, first).tolist(),
                    "note": f"Learnt from the fit of {row['fluid_id']}.",
                },
            )


def _dilute(row: Row) -> tuple[float, float]:
    """What a solute's terms add up to in a dilute solution, and the uncertainty of that."""
    powers = [term.powers for name in row["coefficient_names"] if (term := term_named(name))]
    (columns,) = term_columns(powers, np.array([METHOD.dilute_mass_fraction]), np.zeros(1))
    return float(columns @ row["coefficient_values"]), float(
        np.linalg.norm(columns @ row["covariance_factor"])
    )


def _agrees(learnt: Row, estimate: Row | None) -> bool:
    """A slip in a ternary's concentrations goes wholly into the terms of its one unknown pair."""
    if estimate is None:
        return True
    (one, u), (other, other_u) = _dilute(learnt), _dilute(estimate)
    return abs(one - other) <= METHOD.learnt_pair_sigmas * np.hypot(u, other_u)


def _steady(row: dict[str, Any]) -> dict[str, Any]:
    """A solute's row, rounded."""
    u, factor = _dilute(row)[1], np.array(row["covariance_factor"])
    sizes = np.linalg.norm(factor, axis=0)
    factor = on_grid(factor / np.maximum(sizes, METHOD.least_term_u), 1 / 128) * coarse(sizes)
    return row | {
        "coefficient_values": within(row["coefficient_values"], u).tolist(),
        "covariance_factor": factor.round(6).tolist(),
    }


def train_mixing_estimators(inputs: Tables) -> Tables:
    """From `mixing_properties`, the spanning `fits` of pure fluids and of three or more components, and what
    the estimators of liquids read and wrote: `mixing_estimators`, `mixing_vectors` and `pair_terms`."""
    structures, fits = stored_structures(inputs), best_spanning(inputs["fits"].to_pylist())
    known = compounds(inputs["fluids"].to_pylist(), inputs["constants"].to_pylist())
    measured = (
        inputs["mixing_properties"]
        .sort_by([("fluid_id", "ascending"), ("solute_id", "ascending")])
        .to_pylist()
    )
    solvents = {key for key in known if key in fits and fits[key]["n_points"] and is_ordinary(fits[key])}

    own, estimated = estimates_of(inputs["liquid_properties"]), estimates_of(inputs["estimates"])
    properties = {key: estimated.get(key, {}) | own.get(key, {}) for key in solvents}
    vectors, estimators = train_pair_vectors(
        {k: s for k, s in structures.items() if k in solvents}, properties, measured
    )

    in_solution = (known.keys() - solvents) | {row["solute_id"] for row in measured if row["solute_id"]}
    solutes = solutes_of({key: known[key] for key in sorted(in_solution)}, fits)
    estimators += train_solute_estimators(solutes, measured)
    estimated_terms = solute_terms(
        estimators, solutes, [key for key in solutes if key not in solvents], measured
    )
    terms = {row["fluid_id"]: _steady(row) for row in estimated_terms}
    larger = (fits[key] for key in sorted(fits) if key.count("+") > 1 and not fits[key]["note"])
    learnt = sorted((found for row in larger for found in _learnt_pairs(row)), key=lambda found: -found[0])
    terms |= {row["fluid_id"]: row for _, row in learnt if _agrees(row, terms.get(row["fluid_id"]))}
    return {
        "mixing_estimators": from_rows("mixing_estimators", estimators),
        "mixing_vectors": from_rows("mixing_vectors", vectors),
        "pair_terms": from_rows("pair_terms", (terms[key] for key in sorted(terms))),
    }
