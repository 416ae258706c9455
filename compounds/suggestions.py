"""Which known names a text may be a slip for."""

import re
from collections.abc import Iterable

from .names import isomer_marks, normalised

_LETTERS_PER_SLIP, _MOST_SLIPS = 7, 3
_SHORTEST = 5  # one slip from an abbreviation lie many ordinary words
_MOST_SHOWN = 4


def most_slips(text: str) -> int:
    """Letters that are wrong, missing, doubled or swapped."""
    return min(1 + (len(text) - 1) // _LETTERS_PER_SLIP, _MOST_SLIPS)


def bare(text: str) -> str:
    """Without the spaces and hyphens, on which people differ."""
    return re.sub(r"[ _-]", "", normalised(text))


def nearest(text: str, candidates: Iterable[tuple[int, bool, str, str]]) -> list[str]:
    """A candidate has its slips, whether it is a mere synonym, its spelling and its name.

    A name with other numbers or locants is another fluid's, and few slips change the first letter.
    """
    typed, letters = isomer_marks(normalised(text)), bare(text)
    near = [
        ((slips, is_synonym), name)
        for slips, is_synonym, spelling, name in candidates
        if (slips == 0 or (isomer_marks(spelling) == typed and len(bare(spelling)) >= _SHORTEST))
        and (bare(spelling)[:1] == letters[:1] or sorted(bare(spelling)[:2]) == sorted(letters[:2]))
    ]
    best = min((distance for distance, _ in near), default=None)
    return sorted({name for distance, name in near if distance == best})[:_MOST_SHOWN]


def of_the_same_range(text: str, names: Iterable[str]) -> list[str]:
    """The blends and trade fluids that share its first word: R407A to R407I for R407, or the Therminols."""

    def family(name: str) -> str:
        number = re.fullmatch(r"r ?-?([45]\d\d) ?[a-z]*", name := normalised(name))
        return number[1] if number else re.split(r"[ \d-]", name)[0] if name.isascii() else ""

    own = family(text)
    return [name for name in names if len(own) > 2 and family(name) == own]
