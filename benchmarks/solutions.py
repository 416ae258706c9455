"""Asks a registry of measurements alone for Laliberté's solutions in water, at the bundled states.

python benchmarks/solutions.py nist
"""

from pathlib import Path

import numpy as np
import pandas as pd
from common import parser_of

from pvtreg.ingest.batch import read_sources
from pvtreg.ingest.sources.discovery import find_files, sources_in
from pvtreg.registry.audit import scorecard
from pvtreg.registry.audit.points import answers_at, states_at, substances_for
from pvtreg.registry.loading import described_compounds
from pvtreg.registry.sql.connection import connect
from pvtreg.schemas.fingerprint import ROOT


def ask(connection):
    files = find_files([ROOT / "raw_data/reference/laliberte.handbook.toml"])
    tables = read_sources(source for file in files for source in sources_in(file, {})).tables
    asked, identities = tables["observations"].to_pandas(), tables["source_compounds"].to_pylist()
    names = {row["fluid_id"]: row["name"] for row in identities if row["name"] != "water"}
    places = asked.groupby("fluid_id").indices
    labels = {key: next(names[part] for part in key.split("+") if part in names) for key in places}

    def describe(keys):
        return described_compounds(row for row in identities if row["fluid_id"] in keys)

    parts = []
    for substance in substances_for(connection, labels, describe):
        own = asked.iloc[places[substance.named.fluid_id]]
        found = answers_at(substance, states_at(own))
        parts.append(own.assign(**found, solute=substance.named.name, weight=1 / len(own)))
    asked = pd.concat(parts)
    miss = (asked.calculated - asked.density_kg_m3).abs()
    both = np.hypot(asked.calculated_u, asked.density_u_kg_m3)
    percent = 100 * miss / asked.density_kg_m3
    return asked.assign(percent=percent, is_far=(percent > 1) & (miss > scorecard.CONFIDENT * both))


def report(asked):
    scores = scorecard.scores(asked)
    print(f"{asked.solute.nunique()} solutes, {len(asked)} states; each solute counts once")
    print(f"within 0.5 %: {100 * np.average(asked.percent <= 0.5, weights=asked.weight):.1f} %")
    for name in ("answered_pct", "median_deviation_pct", "band_held_pct", "median_u_pct"):
        print(f"{name}: {scores[name]:.3g}")
    far = asked[asked.is_far].groupby("solute").agg(states=("percent", "size"), worst_pct=("percent", "max"))
    print(f"solutes with a confidently wrong answer: {len(far)}")
    print(far.round(1).to_string() if len(far) else "")


def main():
    parser = parser_of(__doc__)
    parser.add_argument("registry", type=Path)
    with connect(parser.parse_args().registry, macros=False) as connection:
        report(ask(connection))


if __name__ == "__main__":
    main()
