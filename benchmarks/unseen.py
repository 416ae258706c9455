"""Fits on four papers in five, and asks for the liquid states that the others measured.

python benchmarks/unseen.py ThermoML.v2020-09-30.tgz

The method's constants were settled on fold 1, so its figures are reported on fold 0.
"""

import hashlib
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from common import gathered, parser_of, pvtreg, unpack

from pvtreg.answers.choice import States
from pvtreg.ingest.batch import read_sources
from pvtreg.ingest.sources.discovery import find_files, sources_in
from pvtreg.registry.audit import scorecard
from pvtreg.registry.audit.points import answers_at, substances_for
from pvtreg.registry.loading import described_compounds
from pvtreg.registry.sql.connection import connect

N_FOLDS = 5
TITLES = {
    "n_sets": "sets",
    "answered_pct": "answered",
    "median_deviation_pct": "median %",
    "within_0_2_pct": "within 0.2 %",
    "within_1_pct": "within 1 %",
    "band_held_pct": "band holds",
    "median_u_pct": "median u %",
    "confidently_wrong_pct": "confidently wrong",
}


def fold_of(doi):
    return int(hashlib.sha256(doi.lower().encode()).hexdigest(), 16) % N_FOLDS


def ideal_mixing(connection, asked, describe):
    """The density that the release's own pure liquids give, with no excess volume."""
    mixed = asked[asked.n_components > 1]
    parts = mixed.assign(key=mixed.fluid_id.str.split("+")).explode(["key", "mole_fractions"])
    mass, density = np.full((2, len(parts)), np.nan)
    places = parts.groupby("key").indices
    for substance in substances_for(connection, {key: key for key in places}, describe):
        own = places[substance.named.fluid_id]
        T, P = parts.temperature_k.to_numpy()[own], parts.pressure_pa.to_numpy()[own]
        found = answers_at(substance, States(T, P, np.ones((len(own), 1))))
        density[own] = np.where(found["phase"] == "gas", np.nan, found["calculated"])
        mass[own] = parts.mole_fractions.to_numpy(float)[own] * substance.molar_masses[0]
    sums = (
        pd.DataFrame({"mass": mass, "volume": mass / density}, parts.index).groupby(level=0).sum(skipna=False)
    )
    return sums.mass / sums.volume


def ask(registry, held_out):
    """The questions, with the registry's answers and those of ideal mixing."""
    tables = read_sources(source for file in find_files([held_out]) for source in sources_in(file, {})).tables
    unseen = duckdb.from_arrow(tables["observations"]).filter(scorecard.LIQUID).df()
    identities = tables["source_compounds"].to_pylist()

    def describe(keys):
        return described_compounds(row for row in identities if row["fluid_id"] in keys)

    with connect(registry, macros=False) as connection:
        asked = scorecard.answered(connection, unseen, describe)
        return asked.assign(ideal=ideal_mixing(connection, asked, describe))


def figures(asked):
    found = {TITLES[name]: value for name, value in scorecard.scores(asked).items()}
    both, weight = asked.ideal.notna() & asked.calculated.notna(), asked.weight.to_numpy()
    for title, column in (("ideal mixing %", asked.ideal), ("pvtreg there %", asked.calculated)):
        miss = 100 * (column / asked.density_kg_m3 - 1).abs().where(both)
        found[title] = scorecard.weighted_median(miss.to_numpy(), weight)
    return found


def summary(asked):
    by_kind = {kind: figures(rows) for kind, rows in scorecard.by_kind(asked).items()}
    return pd.DataFrame(by_kind, dtype=float).T.round(3).to_string(na_rep="")


def main():
    parser = parser_of(__doc__)
    parser.add_argument("archives", nargs="+", type=Path)
    parser.add_argument(
        "--fold", type=int, choices=range(N_FOLDS), default=0, help="the one that is held out"
    )
    parser.add_argument("--until", type=int, metavar="YEAR", help="hold out the later papers, and not a fold")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the registry and the answers there")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        papers, folder = unpack(args.archives, scratch / "all"), args.keep or scratch
        unseen = {p for p in papers if (p.year > args.until if args.until else fold_of(p.doi) == args.fold)}
        seen, held_out = (
            gathered(set(papers) - unseen, scratch / "seen"),
            gathered(unseen, scratch / "held-out"),
        )
        pvtreg("run", seen, "--registry", folder / "registry", "--no-prefect")
        asked = ask(folder / "registry", held_out)
        asked.to_parquet(folder / "answers.parquet")
    print(summary(asked))
    print("\nThe last two columns are medians over the questions that ideal mixing answers too.")


if __name__ == "__main__":
    main()
