"""What goes into a reader, and what comes out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

# From a name to a row of source_compounds, or None
Known = Callable[[str], dict[str, Any] | None]


class DataSetError(ValueError):
    """Why some data of an otherwise sound file cannot be used."""


@dataclass(frozen=True)
class Source:
    """One file or archive member. It needs no disk, so any worker can read it, also years later."""

    path: str
    sha256: str
    data: bytes = field(repr=False)
    options: dict[str, Any] = field(default_factory=dict)  # its sidecar, overlaid with the flags; plain JSON
    known: Known | None = field(default=None, compare=False)  # a registry's names; a run has none

    @property
    def source_id(self) -> str:
        return self.sha256[:16]


@dataclass(frozen=True)
class Refusal:
    """A file or member that was not read. `message` is one line that names it, the cause and the cure."""

    path: str
    message: str
    unexpected: bool = False  # no fault was found in the file, so it is worth another try


def unexpected_refusal(path: str, what: str) -> Refusal:
    cure = "If the file is sound, this is a fault in pvtreg."
    return Refusal(path, f"{path}: could not be read ({what}). {cure}", unexpected=True)


@dataclass
class Reading:
    """What a reader found, in SI units but not yet validated.

    `observations` and `properties` map column names to equally long sequences. They leave out the columns
    that follow from the source (`observation_id`, `source_id`, `doi`, `origin`, `n_components`). The other
    tables are lists of rows without `source_id` and `doi`. A reader that cannot read its file at all raises
    `InputError`.
    """

    format: str
    origin: str | None = "measured"
    doi: str | None = None
    citation: str | None = None
    year: int | None = None
    licence: str | None = None
    observations: dict[str, Any] = field(default_factory=dict)
    properties: dict[str, Any] = field(default_factory=dict)
    source_compounds: list[dict[str, Any]] = field(default_factory=list)
    declared_constants: list[dict[str, Any]] = field(default_factory=list)
    declared_blends: list[dict[str, Any]] = field(default_factory=list)
    printed_coefficients: list[dict[str, Any]] = field(default_factory=list)
    rejections: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how the file was understood, for `pvtreg check`
