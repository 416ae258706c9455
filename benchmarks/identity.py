"""How well a table's compounds and numbers would fare, judged on ThermoML archives.

python benchmarks/identity.py ThermoML.v2020-09-30.tgz

Each compound that has densities is identified by its name and by its InChI, and compared with the archive's
key. Each data set then meets the checks of plausibility, as it stands and with a wrong unit.
"""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import parser_of

from pvtreg.compounds.description import describe_fluids
from pvtreg.compounds.identity import identify
from pvtreg.ingest.batch import read_sources
from pvtreg.ingest.source import Source
from pvtreg.ingest.sources.discovery import sources_in
from pvtreg.ingest.tables.checks.expectations import States, possible_densities
from pvtreg.ingest.thermoml.scan import may_hold_data
from pvtreg.models.compound import Compound
from pvtreg.schemas.errors import UnknownFluidError

SLIPS = {
    "as published": lambda s: s,
    "°C headed K": lambda s: replace(s, temperature=s.temperature - 273.15),
    "g/cm3 headed kg/m3": lambda s: replace(s, value=s.value / 1000),
}


def outcome(text, key):
    try:
        return "same key" if identify(text)["fluid_id"] == key else "another key"
    except UnknownFluidError:
        return "refused"


def compare_keys(compounds, pure):
    points = pure["fluid_id"].value_counts()
    compounds = compounds[compounds["fluid_id"].isin(points.index)].drop_duplicates("fluid_id")
    for column in ("inchi", "name"):
        by_compound, by_point = Counter(), Counter()
        for text, key in zip(compounds[column], compounds["fluid_id"], strict=True):
            by_compound[result := outcome(text, key)] += 1
            by_point[result] += points[key]
            if result == "another key":
                print(f"  {text}: {identify(text)['fluid_id']}, but the archive has {key}")
        for result, count in by_compound.most_common():
            print(f"by {column}, {result}: {count} compounds, {by_point[result] / len(pure):.2%} of points")


def try_slips(tables, pure):
    described = describe_fluids(
        pure["fluid_id"].unique(), tables["source_compounds"], tables["declared_constants"]
    )
    fluids = {row["fluid_id"]: row for row in described["fluids"].to_pylist()}
    constants = described["constants"].to_pandas()
    refused = Counter()
    for key, points in pure.groupby("fluid_id"):
        own, mass = constants[constants["fluid_id"] == key], fluids[key]["molar_mass_kg_mol"]
        compound = Compound(
            mass, formula=fluids[key]["formula"], **dict(own[["constant", "value"]].to_numpy())
        )
        states = States(
            *points[["temperature_k", "pressure_pa", "density_kg_m3"]].to_numpy(float).T,
            np.full(len(points), mass),
            *((points["phase"] == phase).to_numpy() for phase in ("liquid", "gas")),
            (points["pressure_kind"] == "saturation").to_numpy(),
        )
        for name, slip in SLIPS.items():
            refused[name] += int((~possible_densities([compound], slip(states))).sum())
    for name, count in refused.items():
        print(
            f"{name}: {count:,} of {len(pure):,} densities are implausible ({100 * count / len(pure):.2f} %)"
        )


def main():
    parser = parser_of(__doc__)
    parser.add_argument("archives", nargs="+", type=Path)
    found = (each for archive in parser.parse_args().archives for each in sources_in(archive, {}))
    tables = read_sources(each for each in found if isinstance(each, Source) and may_hold_data(each)).tables
    observations = tables["observations"].to_pandas()
    pure = observations[observations["n_components"] == 1]
    compare_keys(tables["source_compounds"].to_pandas(), pure)
    try_slips(tables, pure)


if __name__ == "__main__":
    main()
