"""Loads what a release holds about some fluids, and estimates what it lacks."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

from ..answers.estimated_dense import best_surfaces, estimated_dense, with_dense_estimate
from ..answers.estimated_mixture import estimated_mixture
from ..answers.named import Named
from ..answers.roles import best_spanning
from ..answers.substance import Substance, with_estimate
from ..answers.vapour import Vapour
from ..models.compound import Compound, compounds
from ..models.method import METHOD, using
from ..schemas.errors import UnknownFluidError
from .lookup import LISTED_MIXTURES, find_fluid
from .reader import Reader, reader_of, rows
from .sql.connection import Connection
from .sql.method import method_of

__all__ = ["described_compounds", "load_substance", "load_substances", "method_of", "substances_of"]

Row = dict[str, Any]

# They give the constants and the structure of a compound that a release does not list.
_DESCRIBING_LIBRARIES = ("chemicals", "rdkit")


def _other_libraries(reader: Reader) -> tuple[str, ...]:
    """A notice, if an estimate made now may differ from one made when the release was."""
    from importlib.metadata import version

    with reader.connected() as connection:
        theirs = json.loads(connection.execute("SELECT getvariable('libraries')").fetchall()[0][0] or "{}")
    other = [name for name in _DESCRIBING_LIBRARIES if theirs.get(name, version(name)) != version(name)]
    used = " and ".join(f"{name} {version(name)}" for name in other)
    pins = " ".join(f"{name}=={theirs[name]}" for name in other)
    notice = (
        f"A compound that the release does not list was described with {used}, so its density may differ "
        f"from earlier answers of this release. To repeat those: pip install {pins}"
    )
    return (notice,) if other else ()


def described_compounds(identities: Iterable[Row]) -> dict[str, Compound]:
    """Compounds that a release lacks, with their tabulated constants, from rows like `source_compounds`'."""
    if not (mentions := [{"source_id": "", **row} for row in identities]):
        return {}
    from ..compounds.description import describe_fluids
    from ..schemas.arrow import from_rows

    described = describe_fluids(
        (row["fluid_id"] for row in mentions),
        from_rows("source_compounds", mentions),
        from_rows("declared_constants", []),
    )
    return compounds(described["fluids"].to_pylist(), described["constants"].to_pylist())


def _predicted(reader: Reader, wanted: Mapping[str, tuple[Compound, ...]]) -> dict[str, list[Row]]:
    """Rows of `fits` for fluids that the release does not hold, made now from their components."""
    if not wanted:
        return {}
    from ..fitting.batch import predict_fluid
    from ..fitting.data.fluid import Fluid
    from ..fitting.estimators.liquids import estimate_unlisted

    tables = reader.estimators
    estimates = estimate_unlisted(tables, {key: parts[0] for key, parts in wanted.items() if len(parts) == 1})
    lacking = () if METHOD.makes_estimates else ("scatter_densities_kg_m3", "scatter_by_density_pct")

    def fits_of(key: str) -> list[Row]:
        known = estimates.get(key, {})
        fluid = Fluid(key, wanted[key], estimates=known, has_estimators=bool(tables["estimators"]))
        found = sorted(predict_fluid(fluid), key=lambda row: (row["rank"] is None, row["rank"]))
        return [row | dict.fromkeys(lacking) for row in found]

    return {key: fits_of(key) for key in wanted}


def _unlisted_terms(
    connection: Connection, unlisted: dict[str, Compound], liquids: Mapping[str, Mapping[str, Any]]
) -> list[Row]:
    from ..compounds.structure import structure_of
    from ..fitting.estimators.first_solutes import first_solute_terms
    from ..fitting.estimators.liquids import stored_structures
    from ..fitting.estimators.solutes import unlisted_solute_terms

    estimators = rows(connection, "FROM mixing_estimators")
    if METHOD.solutes_by_ions:
        trained_on = "FROM fluids WHERE fluid_id IN (SELECT unnest(training_ids) FROM mixing_estimators)"
        return list(
            unlisted_solute_terms(estimators, compounds(rows(connection, trained_on), []), unlisted, liquids)
        )
    structures = stored_structures({"structures": connection.sql("FROM structures").to_arrow_table()})
    structures |= {key: found for key, c in unlisted.items() if c.inchi and (found := structure_of(c.inchi))}
    return list(first_solute_terms(estimators, structures, unlisted, liquids))


def _estimated_mixtures(
    reader: Reader,
    fluid_ids: list[str],
    known: Mapping[str, Compound],
    predicted: dict[str, list[Row]],
) -> dict[str, Row | None]:
    """`predicted` has the fits of the components that the release lacks."""
    members = [fluid_id.split("+") for fluid_id in fluid_ids]
    needed = {part for keys in members for part in (*keys, *map("+".join, combinations(keys, 2)))}
    parts = best_spanning(reader.of_fluids("spanning_fits", needed))
    terms, vectors = (reader.of_fluids(table, needed) for table in ("pair_terms", "mixing_vectors"))
    if unlisted := {key: known[key] for key in predicted if key in needed and key in known}:
        parts |= best_spanning(row for key in unlisted for row in predicted[key])
        with reader.connected() as connection:
            terms += _unlisted_terms(connection, unlisted, parts)
    by_id = [{row["fluid_id"]: row for row in each} for each in (terms, vectors)]
    return {
        fluid_id: estimated_mixture(fluid_id, [known[key].molar_mass for key in keys], parts, *by_id)
        for fluid_id, keys in zip(fluid_ids, members, strict=True)
    }


def _dense_mixtures(
    reader: Reader, mixtures: Mapping[str, Sequence[Compound]], predicted: dict[str, list[Row]]
) -> dict[str, Row | None]:
    members = [fluid_id.split("+") for fluid_id in mixtures]
    compounds = {key for keys in members for key in keys}
    pairs = {"+".join(pair) for keys in members for pair in combinations(keys, 2)}
    found = reader.of_fluids("mixable_fits", compounds | pairs)
    found += [row for key in compounds for row in predicted.get(key, ())]
    computed = {row["fluid_id"]: row for row in reader.of_fluids("computed_pairs", pairs)}
    known = best_spanning(found), best_surfaces(found), computed
    return {key: estimated_dense(key, components, *known) for key, components in mixtures.items()}


def substances_of(
    connection: Connection, wanted: Sequence[Named], unlisted: Mapping[str, Compound]
) -> list[Substance]:
    """`unlisted` has the components that the release lacks. Many fluids take no more queries than one."""
    with using((reader := Reader(connection)).method):
        return _substances_of(reader, wanted, unlisted)


def _substances_of(
    reader: Reader, wanted: Sequence[Named], unlisted: Mapping[str, Compound]
) -> list[Substance]:
    keys = sorted({key for named in wanted for key in named.fluid_id.split("+")})
    tables = (reader.of_fluids(table, keys) for table in ("fluids", "constants"))
    known = compounds(*tables) | dict(unlisted)
    components = {n.fluid_id: tuple(known[key] for key in n.fluid_id.split("+")) for n in wanted}
    predictable = {
        n.fluid_id: components[n.fluid_id]
        for n in wanted
        if n.unlisted and _may_be_predicted(components[n.fluid_id])
    }
    predicted = _predicted(reader, predictable | {key: (known[key],) for key in keys if key in unlisted})
    fits = defaultdict(list)
    for row in reader.fits([named.fluid_id for named in wanted if not named.unlisted]):
        fits[row["fluid_id"]].append(row)
    fits.update(predicted)
    unmeasured = [key for key in components if "+" in key and not best_spanning(fits[key])]
    names = {named.fluid_id: named.name for named in wanted}
    if unmeasured and METHOD.makes_estimates:
        for key, row in _estimated_mixtures(reader, unmeasured, known, predicted).items():
            fits[key] = with_estimate(fits[key], row and row | {"name": names[key]})
    if METHOD.mixes_dense_fluids and (mixtures := {key: c for key, c in components.items() if "+" in key}):
        for key, row in _dense_mixtures(reader, mixtures, predicted).items():
            fits[key] = with_dense_estimate(fits[key], row | {"name": names[key]}) if row else fits[key]
    notices = defaultdict(list, dict.fromkeys(unlisted, _other_libraries(reader)) if unlisted else {})
    for row in sorted(reader.of_fluids("cautions", {*keys, *components}), key=lambda row: row["caution"]):
        notices[row["fluid_id"]] = [*notices[row["fluid_id"]], f"{row['name']}: {row['caution']}"]

    def substance(named: Named) -> Substance:
        told = (text for key in (named.fluid_id, *named.fluid_id.split("+")) for text in notices[key])
        own = components[named.fluid_id], fits[named.fluid_id]
        kind = Vapour if named.critical_point else Substance
        return kind(named, *own, notices=tuple(dict.fromkeys(told)))

    return [substance(named) for named in wanted]


def _may_be_predicted(components: Sequence[Compound]) -> bool:
    """Without data, a cubic equation serves only hydrocarbons. Other mixtures need not import the fitting."""
    return len(components) == 1 or all(compound.is_hydrocarbon for compound in components)


def _usable(substance: Substance) -> Substance | UnknownFluidError:
    named = substance.named
    if not named.unlisted or any(row["rank"] for row in substance.fits):
        return substance
    if len(named.order) == 1:
        return UnknownFluidError(
            f"The registry has no data for {named.name}, its critical constants are not known, "
            "and it has too few liquids like it for an estimate. "
            "Add densities, or declare its constants, with `pvtreg run FILE`."
        )
    return UnknownFluidError(
        f'The registry has no mixture "{named.name}", and knows too little of its components to estimate it. '
        f"{LISTED_MIXTURES}"
    )


def load_substances(source: Connection | Reader, texts: Sequence[str]) -> list[Substance | UnknownFluidError]:
    """For each text its fluid, or the error that says why there is none."""
    found: list[Named | UnknownFluidError] = []
    reader = reader_of(source)
    with using(reader.method):  # which also say what a name means
        for text in texts:
            try:
                found.append(find_fluid(reader, text))
            except UnknownFluidError as error:
                found.append(error)
        wanted = [each for each in found if isinstance(each, Named)]
        unlisted = described_compounds(row for named in wanted for row in named.identities)
        loaded = iter(_substances_of(reader, wanted, unlisted) if wanted else ())
    return [_usable(next(loaded)) if isinstance(each, Named) else each for each in found]


def load_substance(source: Connection | Reader, text: str) -> Substance:
    (found,) = load_substances(source, [text])
    if isinstance(found, UnknownFluidError):
        raise found
    return found
