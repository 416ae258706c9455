"""Answers the rows of a user's table of states."""

import argparse
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..answers.choice import States
from ..answers.composition import Composition
from ..compounds.identity import is_made_up
from ..ingest.source import Refusal, Source
from ..ingest.sources.discovery import find_files, sources_in
from ..ingest.sources.sidecar import FLAGS
from ..ingest.tables.refusal import TableError
from ..ingest.tables.state_table import read_states
from ..ingest.tables.template import sidecar_template
from ..models.method import using
from ..registry.blends import blend_as_compound
from ..registry.loading import load_substance, load_substances, method_of
from ..registry.lookup import find_fluid, rows
from ..registry.many_states import AnswerSheet, groups
from ..registry.reader import Reader
from ..registry.sql.connection import Connection
from ..schemas.errors import InputError, PvtregError
from ..schemas.text import printable
from .options.series import compositions, mole_fractions
from .options.source import source_flags
from .output import tell

Row = dict[str, Any]

_LIQUID = ("liquid", "supercooled", "uncertain")


class _Names:
    """Tells the reader of the registry's fluids, which include the user's own and the named blends."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._fluids = {
            row["fluid_id"]: row for row in rows(connection, "FROM fluids WHERE n_components = 1")
        }
        best = "FROM aliases QUALIFY priority = min(priority) OVER (PARTITION BY alias)"
        query = f"SELECT alias, min(fluid_id) FROM ({best}) GROUP BY alias HAVING count(*) = 1"
        self._aliases = dict(connection.execute(query).fetchall())
        self._blends = {
            row["text"] for row in rows(connection, "SELECT unnest(spellings) AS text FROM named_fluids")
        }
        own = {alias for alias, key in self._aliases.items() if is_made_up(key)}
        self.trade_names = self._blends | own
        self._spellings: dict[str, str] = {}  # the key of an unlisted compound may lead to no structure
        self.known = cache(self._known)

    def _known(self, name: str) -> Row | None:
        if name.strip().lower() in self._blends and (
            blend := blend_as_compound(Reader(self._connection), name)
        ):
            self._spellings[blend["fluid_id"]] = name
            return blend
        if listed := self._fluids.get(self._aliases.get(name.strip().lower())):
            return listed
        with using(method_of(self._connection)):
            named = find_fluid(self._connection, name)
        if len(named.order) > 1:
            return {"fluid_id": name, "name": name} | dict.fromkeys(("molar_mass_kg_mol", "inchi", "formula"))
        if named.unlisted:
            self._spellings[named.fluid_id] = name
        return named.identities[0] if named.unlisted else self._fluids[named.fluid_id]

    def to_load(self, fluid: str) -> str:
        return " + ".join(self._spellings.get(key, key) for key in fluid.split(" + "))


def _flags(connection: Connection, args: argparse.Namespace) -> dict[str, Any]:
    """What the options say of every row, as the reader takes it."""
    flags = source_flags(args).get(FLAGS, {})
    given = {
        "compound": args.fluid,
        "temperature": args.T and str(args.T[0]),
        "pressure": args.P and str(args.P[0]),
    }
    for key, value in given.items():
        if value and flags.setdefault(key, value) != value:
            raise InputError(f'The {key} is given twice, as "{value}" and "{flags[key]}". Drop one.')
    kind, amounts = compositions(args)
    if kind:
        if "compound" not in flags:
            raise InputError(f"A composition ({kind}) for every row needs the mixture too. Name it as FLUID.")
        substance = load_substance(connection, flags["compound"])
        (x,) = mole_fractions(substance, kind, amounts)
        named = substance.named
        own = (
            np.linalg.lstsq(np.transpose(named.shares), x)[0] if named.shares else x[np.argsort(named.order)]
        )
        flags["mole_fractions"] = own.clip(0, 1).tolist()
    return {FLAGS: flags} if flags else {}


def _source(path: str, flags: dict[str, Any]) -> Source:
    files = [] if Path(path).is_dir() else find_files([path])
    found = [each for file in files for each in sources_in(file, flags)]
    if len(found) != 1:
        raise InputError(f"{path}: --states takes one table, and this holds {len(found) or 'no'} such files.")
    if isinstance(found[0], Refusal):
        raise InputError(found[0].message)
    return found[0]


def _refuse_other_phases(sheet: AnswerSheet, stated: Any) -> None:
    found = sheet.columns["phase"]
    for phase, others in (("gas", _LIQUID), ("liquid", ("gas",))):
        wrong = np.flatnonzero((stated == phase) & np.isin(found, others))
        sheet.refuse(
            wrong, f"The table says {phase}, but the registry has only the {others[0]} at this state."
        )


def answer_table(
    connection: Connection, release: int, args: argparse.Namespace
) -> tuple[pa.Table, AnswerSheet]:
    """The user's own columns, and the answers."""
    source, names = _source(args.states, _flags(connection, args)), _Names(connection)
    try:
        table = read_states(source, known=names.known, trade_names=names.trade_names)
    except TableError as error:
        if not error.wanted:
            raise
        template = sidecar_template(error.wanted, source.options)
        raise InputError(
            f"{error}\n\nFill in what is missing, and save this as {source.path}.toml:\n\n{template}"
        ) from None
    tell("\n  ".join(map(printable, [args.states, *table.notes])))

    read = {name: table.states[name].to_numpy() for name in table.states.column_names}
    sheet = AnswerSheet(len(table.states), release, args.model, args.extrapolate)
    is_sound, saturated = table.states["reason"].is_null().to_numpy(), read["pressure_kind"] == "saturation"
    sheet.refuse(np.flatnonzero(~is_sound), read["reason"][~is_sound])
    fluids = groups(np.where(is_sound, read["fluid"], None))
    fluids.pop(None, None)
    substances = load_substances(connection, [names.to_load(str(fluid)) for fluid in fluids])
    for substance, own in zip(substances, fluids.values(), strict=True):
        try:
            if isinstance(substance, PvtregError):
                raise substance
            given = read["mole_fractions"][own]
            x = substance.fractions(Composition(None if given[0] is None else np.stack(given)))
        except PvtregError as error:
            sheet.refuse(own, str(error))
            continue
        x = np.broadcast_to(x, (len(own), x.shape[-1]))
        sheet.answer(
            substance, own, States(read["temperature_k"][own], read["pressure_pa"][own], x), saturated[own]
        )
    _refuse_other_phases(sheet, read["phase"])
    return table.cells, sheet
