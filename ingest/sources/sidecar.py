"""What a user may say about a file: the keys of its sidecar, `FILE.toml`."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Callable, Collection, Mapping
from typing import Any

from ...schemas.errors import InputError
from ..tables.formats.decoding import decoded

FLAGS = "flags"  # where a source's options keep the flags that only fill in what its file leaves open
BLENDS = "blends"  # where they keep the [[fluid]] sections of a fluids.toml beside the file, if it has blends
ALONE = "alone"  # among the flags, if they were given for this one file, and so must all fit it
PHASES = ("liquid", "gas", "fluid")
FRACTIONS = ("mass_fractions", "mole_fractions")
ORIGINS = ("measured", "computed")
# In the name of a method. "Calculated from" is left out: much that is measured is calculated from a reading.
_COMPUTING = re.compile(
    r"(?i)simulat|predict|molecular dynamics|monte.?carlo|ab.initio|group.contribution|equation of state"
    r"|refprop|coolprop|webbook|aspen|cosmo|saft\b|\b(?:computed|eos|md|mc|gemc|dft)\b"
)
# Measurements often name an equation too: for the calibration, or to compare with.
_MEASURING = re.compile(r"(?i)measur|experiment|calibrat|deviat|compar|vibrating|pycnomet|densi(?:to)?met")

_SPELLINGS = {"license": "licence", "fluids": "fluid", "delimiter": "separator"}


def names_a_computation(method: str) -> bool:
    return bool(_COMPUTING.search(method)) and not _MEASURING.search(method)


def is_blend(fluid: Mapping[str, Any]) -> bool:
    """Of a [[fluid]] section."""
    return any(key in fluid for key in ("components", *FRACTIONS))


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("must be text in quotes")
    return value.strip()


def _quantity(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError('needs its unit, in quotes, as in "0.1 MPa" or "298.15 K"')
    return value.strip()


def one_of(*choices: str, **spellings: str) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        word = str(value).strip().lower()
        word = spellings.get(word, word)
        if word not in choices:
            raise ValueError(f"must be {' or '.join(map(repr, choices))}, not {value!r}")
        return word

    return check


def _year(value: Any) -> int:
    if not (str(value).isdecimal() and 1600 <= int(value) <= 2200):
        raise ValueError(f"must be a year such as 2019, not {value!r}")
    return int(value)


def _doi(value: Any) -> str:
    text = _text(value)
    if "10." not in text or "/" not in text:
        raise ValueError(f"must be a DOI, which starts with 10., not {value!r}")
    return text[text.index("10.") :]


def _encoding(value: Any) -> str:
    try:
        "a".encode(_text(value))
    except LookupError:
        raise ValueError(f'must name an encoding such as "utf-8" or "cp1252", not {value!r}') from None
    return codecs.lookup(value).name


def _texts(value: Any) -> list[str]:
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str | int) for item in items):
        raise ValueError('must be a name or a list of names, as in ["a", "b"]')
    return [str(item).strip() for item in items]


def _fractions(value: Any) -> list[float]:
    numbers = value if isinstance(value, list) else []
    if len(numbers) < 2 or not all(isinstance(x, int | float) and 0 <= x <= 1 for x in numbers):
        raise ValueError("must list a fraction for each component, as in [0.25, 0.75]")
    if abs(sum(numbers) - 1) > 2e-3:
        raise ValueError(f"must add up to 1, not {sum(numbers):g}")
    return [float(x) for x in numbers]


def _coverage_factor(value: Any) -> float:
    try:
        if 1 <= float(value) <= 10:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"must be a number from 1 to 10, not {value!r}")


def _by_column(value: Any) -> dict[str, str]:
    if not isinstance(value, dict) or not all(isinstance(item, str) for item in value.values()):
        raise ValueError('must be a section of lines such as "P" = "MPa"; other keys go above it')
    return {name: item.strip() for name, item in value.items() if item.strip()}


def _fluids(value: Any) -> list[dict[str, Any]]:
    entries = [value] if isinstance(value, dict) else value
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ValueError(
            'declares a fluid in a [[fluid]] section; to name a known one, write compound = "NAME"'
        )
    for item in (item for entry in entries for item in entry.values()):
        if not all(isinstance(x, str | int | float) for x in (item if isinstance(item, list) else [item])):
            raise ValueError("holds only text and numbers; give each fluid a [[fluid]] section of its own")
    return entries


KEYS: dict[str, Callable[[Any], Any]] = {
    "compound": _text,
    "components": _texts,
    "solvent": _text,
    "mole_fractions": _fractions,
    "mass_fractions": _fractions,
    "origin": one_of(*ORIGINS, experimental="measured", calculated="computed"),
    "citation": _text,
    "doi": _doi,
    "year": _year,
    "licence": _text,
    "phase": one_of(*PHASES, vapour="gas", vapor="gas", supercritical="fluid"),
    "pressure": _quantity,
    "temperature": _quantity,
    "atmosphere": _quantity,
    "across": _text,
    "coverage_factor": _coverage_factor,
    "sheet": _texts,
    "encoding": _encoding,
    "separator": one_of(",", ";", "|", "tab", "space", comma=",", semicolon=";"),
    "decimal": one_of(".", ",", point=".", comma=","),
    "plausibility": one_of("on", "off", true="on", false="off"),
    "footer": one_of("read", "ignore"),
    "columns": _by_column,
    "units": _by_column,
    "fluid": _fluids,
}
HINTS = {
    "compound": 'a name, CAS number, InChI, InChIKey or SMILES; a mixture as "A + B"',
    "solvent": "what the table's compounds are dissolved in",
    "mole_fractions": "one for each component, as in [0.25, 0.75]",
    "pressure": 'where there is no such column: "saturation", "ambient", "unknown", or as in "0.1 MPa"',
    "temperature": 'where there is no such column, as in "298.15 K"',
    "phase": ", ".join(PHASES),
    "origin": '"measured" (the default) or "computed"',
    "citation": "whom to credit",
    "doi": "the publication's DOI",
    "licence": "the terms of use",
    "across": 'what the numbers in the header of a grid are, as in "temperature (K)"',
    "sheet": "the one sheet of a workbook to read",
    "decimal": 'the decimal mark: "." or ","',
    "encoding": 'the text encoding, as in "cp1251"',
    "columns": '"temperature (K)", "pressure (MPa)", "density (kg/m3)", "compound", "ignore" and so on',
    "units": '"K", "degC", "MPa", "barg", "kg/m3", "cm3/mol", "%" and so on',
}


def unknown_key(key: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(key.lower(), list(known), n=1)
    cure = f'Did you mean "{close[0]}"?' if close else f"The keys are {', '.join(known)}."
    return f'unknown key "{key}". {cure}'


def checked_options(given: Mapping[str, Any], place: str) -> dict[str, Any]:
    """`given` in its standard spelling. A key that was left empty counts as absent."""
    options = {}
    for written, value in given.items():
        key = _SPELLINGS.get(written.lower(), written.lower())
        if key not in KEYS:
            raise InputError(f"{place}: {unknown_key(written, KEYS)}")
        if value in ("", [], {}):
            continue
        try:
            options[key] = KEYS[key]("tab" if value == "\t" else "space" if value == " " else value)
        except ValueError as error:
            raise InputError(f"{place}: {key} {error}.") from None
    return options


def toml_text(data: bytes, path: object) -> str:
    """In whichever encoding an editor saved it."""
    try:
        return decoded(data, None, []).replace("\xa0", " ")
    except InputError:
        raise InputError(f"{path}: not text, or cut short. Save it again as UTF-8.") from None


def parse_toml(data: bytes, path: str) -> dict[str, Any]:
    try:
        return tomllib.loads(toml_text(data, path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f'{path}: not valid TOML: {error}. Write lines such as key = "text".') from None


def parse_sidecar(data: bytes, path: object) -> dict[str, Any]:
    return checked_options(parse_toml(data, str(path)), str(path))
