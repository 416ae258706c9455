"""What the user said about a file, from three places: its sidecar, then its comments, then the flags."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ...schemas.units import ATMOSPHERE_PA, parse_quantity
from ..source import Known, Source
from ..sources.declared import Declared, blend_spellings, declared_as, declared_fluids, names_of
from ..sources.sidecar import ALONE, BLENDS, FLAGS, checked_options
from .refusal import TableError, quoted

_CREDITS = ("citation", "doi", "year", "licence")


@dataclass
class Options:
    sidecar: dict[str, Any]
    flags: dict[str, Any]
    declared: list[Declared]
    comments: dict[str, Any] = field(default_factory=dict)
    used_keys: set[str] = field(default_factory=set)  # of [columns] and [units], and `across`
    notes: list[str] = field(default_factory=list)
    binding_flags: bool = False  # else they are for many files, and need not fit each
    sought: str = ""  # in a table of states, the quantity that it asks for
    known: Known | None = None  # fluids beyond the lists, by name
    trade_names: frozenset[str] = frozenset()  # those of them that a column such as "product" may hold
    beside: list[dict[str, Any]] = field(default_factory=list)  # the sections of the folder's fluids.toml

    @classmethod
    def of(cls, source: Source) -> "Options":
        given = {key: value for key, value in source.options.items() if key not in (FLAGS, BLENDS)}
        sidecar = checked_options(given, f"{source.path}.toml")
        flags = dict(source.options.get(FLAGS, {}))
        binding = flags.pop(ALONE, False) and "!" not in source.path
        flags = checked_options(flags, "the flags")
        options = cls(sidecar, flags, declared_fluids(sidecar, f"{source.path}.toml"), binding_flags=binding)
        options.known, options.beside = source.known, source.options.get(BLENDS, [])
        for key in sorted(flags.keys() & sidecar.keys() - {"compound", "columns", "units"}):
            if flags[key] != sidecar[key]:
                options.note(f"--{key} is not used, since the sidecar gives {key} itself")
        return options

    def get(self, key: str, default: Any = None) -> Any:
        return (self.flags | self.comments | self.sidecar).get(key, default)

    def add_comment(self, said: dict[str, Any]) -> None:
        """A comment holds for the whole file, so a second one cannot say otherwise of its own rows."""
        for key, value in said.items():
            earlier = self.comments.setdefault(key, value)
            if key in ("columns", "units"):
                self.comments[key] = earlier | value
                agrees = self.comments[key] == value | earlier
            else:
                agrees = earlier == value or key in _CREDITS or key in self.sidecar
            if not agrees:
                cure = "a comment holds for the whole file. Say it in a column, or split the file."
                raise TableError(f"an earlier comment gives {key} another value, and {cure}")

    def by_column(self, key: str) -> dict[str, str]:
        return self.flags.get(key, {}) | self.comments.get(key, {}) | self.sidecar.get(key, {})

    @property
    def declared_names(self) -> set[str]:
        return {name for fluid in self.declared for name in names_of(fluid)} | self._blends_beside

    @cached_property
    def _blends_beside(self) -> set[str]:
        return blend_spellings(self.beside)

    def blend_beside(self, name: str) -> dict[str, Any] | None:
        """A fault in the folder's fluids.toml costs only the tables that name one of its blends."""
        if " ".join(name.lower().split()) not in self._blends_beside:
            return None
        return declared_as(declared_fluids({"fluid": self.beside}, "fluids.toml"), name)

    @property
    def atmosphere(self) -> float:
        return parse_quantity(given, "pressure") if (given := self.get("atmosphere")) else ATMOSPHERE_PA

    def note(self, text: str) -> None:
        if text not in self.notes[-200:]:
            self.notes.append(text)

    def overruled(self, key: str) -> None:
        """The file gives its own. Among many files that is usual, but a question must be clear."""
        if stated := self.get(key):
            problem = f"{key} = {quoted(stated)} is not used, since the file gives its own {key}"
            if self.sought:
                raise TableError(f"{problem}. Drop one of the two.")
            self.note(problem)

    def check_keys_were_used(self) -> None:
        if self.get("across") and "across" not in self.used_keys:
            raise TableError("across is set, but no header holds bare numbers. Drop that line.")
        for section in ("columns", "units"):
            for key in sorted(self.by_column(section).keys() - self.used_keys):
                in_sidecar = key in self.sidecar.get(section, ())
                who = f"[{section}] in {{sidecar}}" if in_sidecar else f"--{section[:-1]} or a comment"
                problem = f"{who} names {quoted(key)}, but no column is called that"
                if in_sidecar or (self.binding_flags and key in self.flags.get(section, ())):
                    raise TableError(f"{problem}. Copy the heading exactly, or give the column's number.")
                self.note(problem)
