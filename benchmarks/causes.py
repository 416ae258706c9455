"""Replays related papers year by year, and checks causes of drift by taking the named paper out.

python benchmarks/causes.py ThermoML.v2020-09-30.tgz

The papers are drawn from those with densities, and with at most one compound beyond their 12 commonest. For
each row of drift that is drawn, its release is made again without the paper that `causes` puts first.
If the drift stays, the second cause is tried instead: two papers can each be enough.
"""

import random
import re
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

from common import gathered, parser_of, unpack
from replay import run

from pvtreg.answers.drift import SIGNS
from pvtreg.cli.output import print_table
from pvtreg.registry.lookup import rows
from pvtreg.registry.sql.connection import connect

COMMONEST = 12
GONE = "the drift is gone"
DRIFT = """FROM drift LEFT JOIN (
    SELECT * EXCLUDE (name), list(path ORDER BY place) OVER (PARTITION BY release, fluid_id) AS paths
    FROM causes QUALIFY place = 1
) USING (release, fluid_id) ORDER BY release, fluid_id"""


def related(papers, count):
    papers = [paper for paper in papers if b"Mass density" in paper.path.read_bytes()]
    keys = {p: set(re.findall(rb"<sStandardInChIKey>([^<]+)", p.path.read_bytes())) for p in papers}
    counts = Counter(key for own in keys.values() for key in own)
    common = set(sorted(counts, key=lambda key: (-counts[key], key))[:COMMONEST])
    found = sorted(
        (p for p in papers if len(keys[p] - common) <= 1 and keys[p] & common), key=lambda p: p.doi
    )
    return random.Random(0).sample(found, min(count, len(found)))


def drift_of(registry):
    with connect(registry, macros=False) as connection:
        return rows(connection, DRIFT)


def replay(papers, root):
    """Leaves the registry as it stood after each release in a folder of that number."""
    for release, year in enumerate(sorted({paper.year for paper in papers}), 1):
        if not (root / str(release)).exists():
            run(gathered((p for p in papers if p.year == year), root / "papers"), root / "registry", 1)
            shutil.copytree(root / "registry", root / str(release))
    return drift_of(root / "registry")


def drift_without(paper, papers, release, root):
    """By fluid, had the release lacked this paper."""
    trial = root / f"without-{paper.path.stem}"
    if not trial.exists():
        others = [p for p in papers if p.year <= paper.year and p != paper]
        # The same folder, since a file that has moved would be another change.
        for path in (root / "papers").iterdir():
            path.unlink()
        registry = shutil.copytree(root / str(release - 1), root / "trial", dirs_exist_ok=True)
        run(gathered(others, root / "papers"), registry, 1)
        registry.rename(trial)
    return {row["fluid_id"]: row for row in drift_of(trial) if row["release"] == release}


def finding(row, without):
    if without is None:
        return GONE
    if without["fit_id"] == row["fit_id"]:
        return "the fit is the same"
    is_halved = row["density_moved"] and (without["max_shift_pct"] or 0) < row["max_shift_pct"] / 2
    if is_halved or any(row[sign] and not without[sign] for sign in SIGNS):
        return "a sign is gone, or half the shift"
    return "the fit differs, but drifts much as before"


def main():
    parser = parser_of(__doc__)
    parser.add_argument("archives", nargs="+", type=Path)
    parser.add_argument("--papers", type=int, default=300)
    parser.add_argument("--rows", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0, help="of the rows that are drawn")
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="work there, and reuse the runs that it holds"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        root = args.keep or Path(name)
        shutil.rmtree(root / "all", ignore_errors=True)
        papers = related(unpack(args.archives, root / "all"), args.papers)
        drift, by_name = replay(papers, root), {paper.path.name: paper for paper in papers}
        traced = [row for row in drift if row["source_id"]]
        print(f"{len(papers)} papers: of {len(drift):,} rows of drift, {len(traced):,} name a paper.")

        def tried(row, path):
            without = drift_without(by_name[Path(path).name], papers, row["release"], root)
            return finding(row, without.get(row["fluid_id"]))

        checked = []
        for row in random.Random(args.seed).sample(traced, args.rows):
            first = tried(row, row["path"])
            second = tried(row, row["paths"][1]) if first != GONE and row["paths"][1:] else None
            checked.append(
                [row["release"], row["name"], len(row["paths"]), row["doi"], row["through"], first, second]
            )
        print_table(
            ["release", "fluid", "causes", "named", "through", "without it", "without the second"], checked
        )
        for findings, count in Counter(tuple(row[-2:]) for row in checked).most_common():
            print(f"{count}: {'; without the second instead, '.join(filter(None, findings))}")
    return int(len(traced) < len(drift))


if __name__ == "__main__":
    sys.exit(main())
