"""From the registry's tables to one `Fluid` at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...answers.estimated_dense import best_surfaces
from ...answers.roles import best_spanning
from ...models.base import Array
from ...models.compound import compounds
from ...models.domain import Domain
from ...schemas.arrow import Tables
from .fluid import Estimates, Fluid, Points, PrintedSet


def _array(table: pa.Table, column: str) -> Array:
    return table[column].to_numpy(zero_copy_only=False)


def _grouped_points(table: pa.Table, is_density: bool) -> Iterator[tuple[str, tuple[str, str], Points]]:
    keys = ["fluid_id", "origin"] if is_density else ["fluid_id", "origin", "property"]
    table = table.sort_by([(key, "ascending") for key in (*keys, "source_id", "observation_id")])
    fractions = table["mole_fractions"].combine_chunks()
    offsets, values = fractions.offsets.to_numpy(), fractions.values.to_numpy(zero_copy_only=False)
    points = Points(
        observation_id=_array(table, "observation_id"),
        source_id=_array(table, "source_id"),
        temperature=_array(table, "temperature_k"),
        pressure=_array(table, "pressure_pa"),
        value=_array(table, "density_kg_m3" if is_density else "value"),
        uncertainty=_array(table, "density_u_kg_m3" if is_density else "value_u"),
        phase=table["phase"].fill_null("").to_numpy(zero_copy_only=False).astype("U6"),
        saturated=_array(table, "pressure_kind") == "saturation",
        fractions=np.ones((len(table), 1)),
        density=_array(table, "density_kg_m3"),
        solute_id=np.empty(len(table), object) if is_density else _array(table, "solute_id"),
    )
    start = 0
    for group in (
        table.group_by(keys, use_threads=False)
        .aggregate([([], "count_all")])
        .sort_by([(key, "ascending") for key in keys])
        .to_pylist()
    ):
        stop = start + group["count_all"]
        members = points[start:stop]
        if "+" in group["fluid_id"]:
            members = replace(
                members, fractions=values[offsets[start] : offsets[stop]].reshape(stop - start, -1)
            )
        yield group["fluid_id"], (group.get("property", "density"), group["origin"]), members
        start = stop


def _printed_sets(table: pa.Table) -> Iterator[tuple[str, PrintedSet]]:
    sets = defaultdict(list)
    for row in table.to_pylist():
        sets[row["source_id"], row["set_id"]].append(row)
    for (source_id, set_id), unordered in sorted(sets.items()):
        rows = sorted(unordered, key=lambda row: row["coefficient"])
        first = rows[0]
        printed, mended = (
            {row["coefficient"]: np.nan if row[column] is None else row[column] for row in rows}
            for column in ("printed_value", "value")
        )
        domain = Domain.box(first["t_min_k"], first["t_max_k"], first["p_min_pa"], first["p_max_pa"])
        evidence = " ".join(dict.fromkeys(row["evidence"] for row in rows if row["evidence"]))
        identity = f"{source_id}:{set_id}"
        yield (
            first["fluid_id"],
            PrintedSet(identity, first["model"], printed, mended, domain, first["reference"], evidence),
        )


def estimates_of(table: pa.Table | None) -> dict[str, Estimates]:
    """By fluid id, from `estimates` or `liquid_properties`."""
    found: dict[str, Estimates] = defaultdict(dict)
    for row in table.to_pylist() if table else ():
        found[row["fluid_id"]][row["quantity"]] = row["value"], row["value_u_pct"] / 100
    return dict(found)


def assemble(inputs: Tables, fluid_ids: Iterable[str]) -> Iterator[Fluid]:
    known = compounds(inputs["fluids"].to_pylist(), inputs["constants"].to_pylist())
    observed: dict[str, dict[tuple[str, str], Points]] = defaultdict(dict)
    for name in ("observations", "properties"):
        if len(inputs.get(name, ())):
            for fluid_id, key, points in _grouped_points(inputs[name], name == "observations"):
                observed[fluid_id][key] = points
    printed = defaultdict(list)
    if "printed_coefficients" in inputs:
        for fluid_id, printed_set in _printed_sets(inputs["printed_coefficients"]):
            printed[fluid_id].append(printed_set)
    estimates, has_estimators = estimates_of(inputs.get("estimates")), bool(inputs.get("estimators"))
    fits = inputs["fits"].to_pylist() if "fits" in inputs else []
    parts, surfaces = best_spanning(fits), best_surfaces(fits)
    for fluid_id in fluid_ids:
        components = tuple(known[key] for key in fluid_id.split("+"))
        own = observed[fluid_id], tuple(printed[fluid_id])
        yield Fluid(
            fluid_id,
            components,
            *own,
            estimates=estimates.get(fluid_id, {}),
            has_estimators=has_estimators,
            parts=parts,
            surfaces=surfaces,
        )
