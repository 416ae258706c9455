"""The structure of an ionic liquid, from the names or abbreviations of its two ions."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from rdkit import Chem, rdBase

from . import names
from .lists import own_lists
from .nomenclature import ANIONS, CATIONS, STEMS, ion_smiles
from .search import entries_named

_INITIALS = {2: "e", 4: "b", 6: "h", 8: "o"}  # h is hexyl by custom; p and d could each mean two chains
_TWO_IONS = re.compile(r"(.*?(?:ium|choline)) ?(.+?)(?: ?\((?:1:1|1-|v)\))?")
_ONIUM_CODE = re.compile(r"([np])([1-8]),?([1-8]),?([1-8]),?(1[0-8]|[1-8])")  # P66614, N1,1,1,4
_ACID = Chem.MolFromSmarts("[OH]C=O")


@dataclass(frozen=True)
class Ion:
    smiles: str
    name: str | None = None  # the usual one, where it is listed


def _bare(name: str) -> str:
    return re.sub(r"[\s\[\](){}+-]|1h-", "", name.lower())


def _cations() -> Iterator[tuple[str, list[str]]]:
    yield from own_lists()["cations"].items()
    for n, stem in enumerate(STEMS[1:], 2):
        chain, alkyl, short = "C" * n, f"{stem}yl", [f"C{n}", *_INITIALS.get(n, "")]
        pairs = [
            (1, alkyl, 3, "methyl"),
            (1, "methyl", 3, alkyl),
            (3, alkyl, 1, "methyl"),
            (3, "methyl", 1, alkyl),
        ]
        spelled = ["{}-{}-{}-{}imidazolium".format(*pair) for pair in pairs]
        yield f"{chain}n1cc[n+](C)c1", [*spelled, *(f"{s}mim" for s in short), f"C{n}C1im", f"C1C{n}im"]
        yield f"{chain}n1cc[n+](C)c1C", [f"1-{alkyl}-2,3-dimethylimidazolium", *(f"{s}mmim" for s in short)]
        yield f"{chain}[n+]1ccccc1", [f"1-{alkyl}pyridinium", f"N-{alkyl}pyridinium", f"C{n}py"]
        yield f"{chain}[n+]1cccc(C)c1", [f"1-{alkyl}-3-methylpyridinium", f"3-methyl-1-{alkyl}pyridinium"]
        yield f"{chain}[n+]1ccc(C)cc1", [f"1-{alkyl}-4-methylpyridinium", f"4-methyl-1-{alkyl}pyridinium"]
        for ring, parent, code in (("CCCC", "pyrrolidinium", "pyrr"), ("CCCCC", "piperidinium", "pip")):
            spelled = [
                f"{a}{parent}" for a in (f"1-{alkyl}-1-methyl", f"1-methyl-1-{alkyl}", f"N-{alkyl}-N-methyl")
            ]
            codes = [*(f"{s}m{code}" for s in short), f"C{n}C1{code}", f"C1C{n}{code}", f"{code[:3]}1{n}"]
            yield f"{chain}[N+]1(C){ring}1", [*spelled, *codes]


@cache
def _listed() -> tuple[dict[str, Ion], ...]:
    """The cations and the anions, by their bare names."""
    return tuple(
        {_bare(name): Ion(smiles, spelled[0]) for smiles, spelled in ions for name in spelled}
        for ions in (_cations(), own_lists()["anions"].items())
    )


def _from_code(code: str) -> Ion | None:
    if not (match := _ONIUM_CODE.fullmatch(code)):
        return None
    return Ion(f"[{match[1].upper()}+]" + "".join(f"({'C' * int(n)})" for n in match.groups()[1:]))


def _carboxylate(name: str) -> str | None:
    """From the listed acid, if that has one carboxyl group: lactate, oleate, L-alaninate."""
    acids = (re.sub("ate$", "ic acid", name), re.sub("inate$", "ine", name)) if name.endswith("ate") else ()
    if len(found := next(filter(None, map(entries_named, acids)), [])) != 1:
        return None
    with rdBase.BlockLogs():
        acid = Chem.MolFromInchi(inchi := found[0].inchi)
    if not acid or len(groups := acid.GetSubstructMatches(_ACID)) != 1:
        return None
    chiral, centres = bool(names.STEREO.search(name)), Chem.FindMolChiralCenters(acid, includeUnassigned=True)
    # A racemate with two centres is one of two diastereomers.
    if "/t" not in inchi if chiral else len(centres) > 1:
        return None
    for atom in () if chiral else acid.GetAtoms():
        atom.SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
    oxygen = acid.GetAtomWithIdx(groups[0][0])
    oxygen.SetFormalCharge(-1)
    oxygen.SetNumExplicitHs(0)
    return Chem.MolToSmiles(acid)


def _listed_ions(name: str) -> tuple[Ion, Ion] | None:
    (cations, anions), text = _listed(), _bare(name)
    for cut in range(1, min(len(text), 60)):
        start, anion = text[:cut], anions.get(text[cut:])
        if anion and (cation := cations.get(start) or _from_code(start)):
            return cation, anion
    return None


def usual_name(name: str) -> str | None:
    """One for all the spellings and abbreviations of a normalised name, if both ions are listed."""
    ions = _listed_ions(name)
    return f"{ions[0].name} {ions[1].name}" if ions and ions[0].name else None


@cache
def ionic_liquid(name: str) -> str | None:
    """The SMILES, from a normalised name."""
    if ions := _listed_ions(name):
        return ".".join(ion.smiles for ion in ions)
    if len(name) > 300 or not (match := _TWO_IONS.fullmatch(name)) or match[1] == "ammonium":
        return None
    cation, anion = (listed.get(_bare(part)) for listed, part in zip(_listed(), match.groups(), strict=True))
    if not (first := cation.smiles if cation else ion_smiles(match[1], CATIONS)):
        return None
    second = (
        anion.smiles if anion else ion_smiles(match[2].removeprefix("n-"), ANIONS) or _carboxylate(match[2])
    )
    return second and f"{first}.{second}"
