"""Reads a table in any of its forms, or refuses it with the cause and the cure."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from ...schemas.errors import InputError
from ..source import Reading, Source
from ..sources.declared import with_declared
from ..sources.sidecar import checked_options, names_a_computation
from .checks.plausibility import SI_UNITS, implausible
from .extraction import Extraction, extract_block, first_of_each
from .formats.decoding import decoded
from .formats.delimited import text_sheet
from .formats.ilthermo import ilthermo_sheets, is_json
from .formats.sheet import Sheet
from .formats.workbooks import parquet_sheet, workbook_sheets
from .layout.blocks import find_blocks
from .layout.header import Block
from .layout.statements import option_in
from .options import Options
from .quantities.numbers import pc
from .refusal import NoValuesError, TableError, naming_the_file, quoted

T = TypeVar("T")

_DERIVED = re.compile(r"(?i)calculated|computed|generated|predicted|simulat|dynamics|carlo")
_WEBBOOK = "Thermophysical Properties of Fluid Systems, NIST Chemistry WebBook, "
_WEBBOOK += "NIST Standard Reference Database 69"
_NOT_OWN = re.compile(
    r"(?i)(?:table \w+[.:]? )?(?:literatur\w*|reference|[ck]alibr\w+)"
    r"(?: (?:values|data|densities|points|runs?|measurements)(?: [^:]*)?)?[.:]?"
)
_MOST_CITATIONS = 20
_SHARED = ("fluid_id", "mole_fractions", "phase", "temperature_k", "pressure_pa", "pressure_kind", "location")
_SHARED += ("value_as_written", "unit_as_written")


def _sheets(source: Source, options: Options) -> tuple[str, list[Sheet]]:
    data = source.data
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "workbook", workbook_sheets(data, options.get("sheet", []), options.notes)
    if data.startswith(b"PAR1"):
        return "parquet", [parquet_sheet(data)]
    text = decoded(data, options.get("encoding"), options.notes)
    if not text.strip():
        raise TableError("the file is empty. Save or copy it again, or remove it.")
    if is_json(text):
        return "ilthermo", ilthermo_sheets(text, options)
    return "text", [text_sheet(text, options.get("separator"))]


def _read_comments(sheet: Sheet, options: Options) -> None:
    is_text = (sheet.comments | (sheet.n_numbers == 0)) & (sheet.n_filled > 0)
    for row in np.flatnonzero(is_text)[:2000].tolist():
        line = sheet.prose(row)
        try:
            said = option_in(line, bool(sheet.comments[row]) or line.startswith("#"))
            options.add_comment(checked_options(said, "in a comment"))
        except InputError as error:
            raise TableError(str(error), sheet.place(row)) from None


def _pass_over(block: Block, extraction: Extraction, options: Options) -> None:
    """A workbook's other sheets are often about other things. In a text file, such rows may be lost data."""
    count = int((block.sheet.n_numbers[block.rows] > 1).sum())
    if count and block.sheet.name is None and block.header_rows:
        extraction.reject(block.place, "a table without densities, or whose header is not understood", count)
    elif count:
        options.note(f"{block.place}: {count} rows of numbers without a heading for density were not read")


def _own_blocks(blocks: list[Block], extraction: Extraction) -> list[Block]:
    """Beside the owner's measurements may stand those of the literature, or of a calibration."""
    own = [block for block in blocks if not _NOT_OWN.fullmatch(block.caption)] or blocks
    for block in (block for block in blocks if block not in own):
        reason = f"a table headed {quoted(block.caption)}; to use it, give it a file of its own"
        extraction.reject(block.place, reason, len(block.rows))
    return own


def blocks_of(source: Source, options: Options) -> tuple[str, list[Block]]:
    """The kind of file, and its tables."""
    kind, sheets = _sheets(source, options)
    for sheet in list(sheets) if len(sheets) > 1 and not options.get("sheet") else ():
        if re.match("(?i)calib|kalib|literat|reference", name := sheet.name or ""):
            options.note(f"sheet {quoted(name)} was not read; to read it, name it with --sheet")
            sheets.remove(sheet)
    for sheet in sheets:
        _read_comments(sheet, options)
    return kind, [block for sheet in sheets for block in find_blocks(sheet, options)]


def each_block(blocks: list[Block], read: Callable[[Block], T]) -> tuple[list[T], list[Block]]:
    """What the tables give, and those that are about something else."""
    found, others = list[T](), list[tuple[Block, NoValuesError]]()
    for block in blocks:
        try:
            found.append(read(block))
        except NoValuesError as error:
            others.append((block, error))
        except TableError as error:
            error.place = error.place or block.place
            if blocks[0].sheet is not blocks[-1].sheet:
                error.wanted.setdefault("sheet", "")
                if not error.place.startswith("sheet"):
                    error.place = f"sheet {block.sheet.name}, {error.place}".strip(", ")
            raise
    if found:
        return found, [block for block, _ in others]
    if others:
        raise max(others, key=lambda pair: len(pair[0].rows))[1]
    raise TableError("no rows of numbers were found. If the file was cut short, copy it again.")


def _origin(extraction: Extraction, options: Options) -> str:
    methods = [text.lower() for text in extraction.said.get("origin", ()) if len(text) < 50]
    computed = {m for m in methods if re.match(r"(calcd?|sim)\b|calcul", m) or names_a_computation(m)}
    own = {"computed"} if computed or extraction.is_webbook else set()
    own |= {"measured"} if "measured" in methods or (computed and set(methods) - computed) else set()
    if len(own) > 1:
        raise TableError("it holds both measured and computed rows. Put them in two files.")
    if own and (stated := options.get("origin")) and stated not in own:
        raise TableError(f"its data are {own.pop()}, but origin says {stated}. Drop that.")
    for line in extraction.captions if not (own or options.get("origin")) else ():
        if _DERIVED.search(line) and names_a_computation(line):
            cure = 'Set origin = "computed" or "measured" in {sidecar}, or with --origin.'
            raise TableError(f"{quoted(line)} suggests that the values are computed. {cure}", origin="")
    return own.pop() if own else options.get("origin", "measured")


def _sound_points(extraction: Extraction, origin: str, options: Options) -> pa.Table:
    points = written = pa.concat_tables(extraction.points)
    if origin == "computed":  # a measurement may well repeat itself
        keys = ["fluid_id", "property", "temperature_k", "pressure_pa", "value", "molar_mass"]
        if repeats := len(written) - len(points := first_of_each(written, keys)):
            options.note(f"{repeats} computed rows repeat others, and count once")
    is_checked = len(points) and options.get("plausibility") != "off"
    if is_checked and (reasons := implausible(points, extraction.compounds, extraction.panels, options)):
        rejected = points.select(["location", "property", "phase"]).take(list(reasons)).to_pylist()
        for row, reason in zip(rejected, reasons.values(), strict=True):
            extraction.reject(**row, reason=reason)
        points = points.filter(~np.isin(np.arange(len(points)), list(reasons)))
    if not len(points):
        raise _nothing_read(extraction.rejections)
    return points


def _columns(points: pa.Table, *more: str, **renamed: str) -> dict[str, Any]:
    columns = {name: points[renamed.get(name, name)].combine_chunks() for name in (*_SHARED, *more, *renamed)}
    return {name: c.to_numpy() if c.type == pa.float64() else c for name, c in columns.items()}


def _citation(extraction: Extraction) -> str | None:
    """A table's own references, but not mere numbers such as [12]."""
    cited = [text for text in extraction.said.get("citation", ()) if re.search(r"[^\W\d]{3}", text)]
    cited = cited or [doi for doi in extraction.said.get("doi", ()) if len(extraction.said["doi"]) > 1]
    more = f" | and {len(cited) - _MOST_CITATIONS} more" * (len(cited) > _MOST_CITATIONS)
    return _WEBBOOK if extraction.is_webbook else " | ".join(cited[:_MOST_CITATIONS]) + more or None


def _nothing_read(rejections: list[dict[str, Any]]) -> TableError:
    """The cause is the fault that most rows have, whatever the first row's may be."""
    kinds = [re.sub(r'"[^"]*"|[\d.]+', "", rejection["reason"]) for rejection in rejections]
    if not kinds:
        return TableError("no values. Mend the rows or the header.")
    first = rejections[kinds.index(Counter(kinds).most_common(1)[0][0])]
    problem, _, cure = first["reason"].rstrip(".").partition("; if ")
    cure = f"If {cure}" if cure else "Mend the rows or the header"
    return TableError(f"{problem}, and no other row can be read either. {cure}.", first["location"])


def read_table(source: Source) -> Reading:
    options, extraction = Options.of(source), Extraction()
    with naming_the_file(source.path):
        kind, blocks = blocks_of(source, options)
        own = _own_blocks(blocks, extraction)
        for block in each_block(own, lambda block: extract_block(block, options, extraction))[1]:
            _pass_over(block, extraction, options)
        options.check_keys_were_used()
        points = _sound_points(extraction, origin := _origin(extraction, options), options)
    is_density = pc.equal(points["property"], "density")
    others = points.filter(pc.invert(is_density))
    units = pa.array(SI_UNITS.values()).take(pc.index_in(others["property"], pa.array(SI_UNITS.keys())))
    others, dois = others.append_column("unit", units), list(extraction.said.get("doi", ()))
    return Reading(
        "webbook" if extraction.is_webbook else kind,
        origin=origin,
        doi=options.get("doi", dois.pop() if len(dois) == 1 else None),
        citation=options.get("citation", _citation(extraction)),
        year=options.get("year"),
        licence=options.get("licence"),
        observations=_columns(points.filter(is_density), density_kg_m3="value", density_u_kg_m3="value_u"),
        properties=_columns(others, "property", "value", "value_u", "unit", "density_kg_m3"),
        **with_declared(options.declared, extraction.compounds.values()),
        rejections=extraction.rejections,
        notes=[*options.notes, f"origin: {origin}"],
    )
