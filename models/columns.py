"""The names that a model's fits can give their coefficients: the columns of its wide table."""

from collections.abc import Iterator
from itertools import combinations, permutations

from .base import Model
from .cubic.base import Cubic
from .mixture.excess_volume import PAIR, SOLUTE, TRIPLE, ApparentVolume, ExcessVolume
from .mixture.multi_fluid import ADJUSTED, OF_THE_BOUNDARY, pair_name

MOST_COMPONENTS_IN_COLUMNS = 3  # the names are beyond counting for the nine that a mixture may have

_NUMBERS = [str(i) for i in range(1, MOST_COMPONENTS_IN_COLUMNS + 1)]
_RANGES = [f"x{i}_{end}" for i in _NUMBERS for end in ("min", "max")]
_PAIR_POWERS = (
    "000 100 200 300 400 500 600 700 010 110 210 310 020 120 220 030 130 001 101 201 011 111 002 021"
)
_SOLUTE_POWERS = "000 100 200 300 400 600 010 110 210 410 020 120 220 030 040 001 201 011 021"
_TRIPLES = "123_000 123_010 123_100 132_100 123_200 132_200 231_200"
_AT_SATURATION = "C5 C6 C7 C8 C9 n a Tc Pc vc M"  # of the models that never answer, and so name none


def _of_mixture(has_solutes: bool) -> Iterator[str]:
    yield from (f"{PAIR}{a}{b}_{p}" for a, b in combinations(_NUMBERS, 2) for p in _PAIR_POWERS.split())
    if has_solutes:
        yield from (
            f"{SOLUTE}{a}{b}_{p}" for a, b in permutations(_NUMBERS, 2) for p in _SOLUTE_POWERS.split()
        )
    yield from (TRIPLE + name for name in _TRIPLES.split())
    yield from (name + i for name in (("M", "solute", "H") if has_solutes else ("M",)) for i in _NUMBERS)
    yield from (*_RANGES, "gap_min", "gap_max")


def _of_cubic_mixture(model: Cubic) -> Iterator[str]:
    own = ["Tc", "Pc", "M", *dict(model.own_units)]
    yield from (name + i for i in _NUMBERS for name in own)
    yield from (*(f"k{a}{b}" for a, b in combinations(_NUMBERS, 2)), *_RANGES)


def _has(model: Model, name: str) -> bool:
    try:
        return bool(model.unit(name))
    except KeyError:
        return False


def coefficient_columns(model: Model) -> list[str]:
    if isinstance(model, ExcessVolume):
        return list(_of_mixture(isinstance(model, ApparentVolume)))
    if model.mixes_surfaces:  # only a pair has a stored fit
        of_each = (name + i for name in ("M", "T_melt", "kind") for i in _NUMBERS[:2])
        return [*(pair_name(stem, 0, 1) for stem in (*ADJUSTED, *OF_THE_BOUNDARY)), *of_each, *_RANGES[:4]]
    if isinstance(model, Cubic):
        return [*model.coefficient_names, *_of_cubic_mixture(model)]
    names = model.coefficient_names or [name for name in _AT_SATURATION.split() if _has(model, name)]
    return sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name))
