"""Reading a ThermoML archive on one core, beside thermoml-io, and whether every density is accounted for.

python benchmarks/reading.py ThermoML.v2020-09-30.tgz
python benchmarks/reading.py --no-timing ThermoML.v2020-09-30.tgz
"""

import contextlib
import multiprocessing
import tarfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from common import parser_of

DENSITIES = ("Mass density", "Amount density", "Molar volume", "Specific volume")
LIQUIDS = ("Liquid", "Metastable liquid", "Liquid mixture 1", "Liquid mixture 2", "Liquid mixture 3")


def members(archive):
    with tarfile.open(archive) as opened:
        for member in opened:
            if member.name.endswith(".xml"):
                yield opened.extractfile(member).read()


def read(archive):
    from pvtreg.ingest.batch import read_sources
    from pvtreg.ingest.source import Source
    from pvtreg.ingest.sources.discovery import sources_in

    found = sources_in(Path(archive), {})
    return read_sources(source for source in found if isinstance(source, Source)).tables


def pvtreg_seconds(archive):
    """Streaming, hashing, parsing, converting and validating."""
    import pvtreg.ingest.batch  # noqa: F401

    start = time.process_time()
    read(archive)
    return time.process_time() - start


def parse_timed(data):
    from thermoml_io import parse_thermoml
    from thermoml_io.errors import ThermoMLError

    start = time.process_time()
    with contextlib.suppress(ThermoMLError):
        parse_thermoml(data)
    return time.process_time() - start


def thermoml_io_seconds(archive):
    """Parsing alone: unpacking the members is not counted against it."""
    return sum(map(parse_timed, members(archive)))


def in_new_process(function, archive):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, archive).result()


def measure_reading(archive):
    """CPU seconds, each in a new process with cold caches, imports left out."""
    ours, baseline = (in_new_process(f, archive) for f in (pvtreg_seconds, thermoml_io_seconds))
    return {"pvtreg_s": ours, "thermoml_io_s": baseline, "times_as_fast": baseline / ours}


def count_liquid_densities(archive):
    """By number of components, with the standard library and none of pvtreg."""
    counts = Counter()
    for data in members(archive):
        for data_set in ElementTree.fromstring(data).iterfind("{*}PureOrMixtureData"):
            numbers = Counter(
                e.text for e in data_set.iterfind("{*}NumValues/{*}PropertyValue/{*}nPropNumber")
            )
            for entry in data_set.iterfind("{*}Property"):
                if (
                    entry.findtext(".//{*}ePropName").split(",")[0] in DENSITIES
                    and entry.findtext(".//{*}ePropPhase") in LIQUIDS
                    and entry.findtext("{*}ePresentation") == "Direct value, X"
                ):
                    counts[len(data_set.findall("{*}Component"))] += numbers[entry.findtext("{*}nPropNumber")]
            for entry in (*data_set.iterfind("{*}Variable"), *data_set.iterfind("{*}Constraint")):
                phase = entry.findtext(".//{*}eVarPhase") or entry.findtext(".//{*}eConstraintPhase")
                if entry.findtext(".//{*}eMiscellaneous", "").split(",")[0] in DENSITIES and phase in LIQUIDS:
                    counts[len(data_set.findall("{*}Component"))] += len(data_set.findall("{*}NumValues"))
    return counts


def measure_accounting(archive):
    tables, counted = read(archive), count_liquid_densities(archive)
    points = tables["observations"].select(["phase", "n_components"]).to_pylist()
    kept, rejected = Counter(row["n_components"] for row in points if row["phase"] == "liquid"), Counter()
    for row in tables["rejections"].to_pylist():
        if (row["property"], row["phase"]) == ("density", "liquid"):
            rejected[row["n_components"]] += row["n_points"]
    return [
        {"n_components": n, "counted": counted[n], "kept": kept[n], "rejected": rejected[n]}
        for n in sorted({*counted, *kept, *rejected})
    ]


def main():
    parser = parser_of(__doc__)
    parser.add_argument("archives", nargs="+", type=Path)
    parser.add_argument("--no-timing", action="store_true", help="only account for the densities")
    args = parser.parse_args()
    balanced = True
    for archive in args.archives:
        print(archive.name)
        if not args.no_timing:
            row = measure_reading(archive)
            print(
                f"  pvtreg {row['pvtreg_s']:.2f} s, thermoml-io {row['thermoml_io_s']:.2f} s: "
                f"{row['times_as_fast']:.1f} times as fast"
            )
        for row in measure_accounting(archive):
            missing = row["counted"] - row["kept"] - row["rejected"]
            balanced &= missing == 0
            print(
                f"  {row['n_components']} component(s): {row['counted']:,} liquid densities, "
                f"{row['kept']:,} kept ({row['kept'] / row['counted']:.2%}), "
                f"{row['rejected']:,} rejected, {missing} unaccounted for"
            )
    return 0 if balanced else 1


if __name__ == "__main__":
    raise SystemExit(main())
