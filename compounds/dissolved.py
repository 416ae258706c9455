"""What a compound is once it is dissolved in water: ions whose volumes are tabulated, and other parts."""

import tomllib
import zlib
from collections import Counter
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from statistics import median

from rdkit import Chem, rdBase

from .ions import Ion, ions_of, without_water
from .molecules import molecule_of
from .structure import ATOM, NEIGHBOURS, Structure, feature_number, structure_of_molecule

_WATER_CM3_MOL = 18.07
_ION_SIZE_M3_MOL = 2e-5  # stands in for the van der Waals volume of a small ion
_COMPLEXED = {("Zn", 2), ("Cd", 2), ("Hg", 2), ("Sn", 2), ("Pb", 2), ("Cu", 2), ("In", 3), ("Ga", 3)}
_HYDROLYSED = {("Fe", 3), ("S", -2), ("O4P", -3), ("HO4S", -1)}
_AMINE = Chem.MolFromSmarts("[NX3;+0;!$(N*=[O,S,N]);!$(Na);!$(N[N,O])]")
_ACID = Chem.MolFromSmarts("[OH][$(C=O),$(S=O),$(P=O)]")
_BETAINE = Chem.MolFromSmarts("[O-][C,S;+0]")


@dataclass(frozen=True)
class Dissolved:
    """Volumes are in cm³/mol, at infinite dilution and 25 °C."""

    ions: tuple[Ion, ...]  # none for a molecule
    ion_volumes: tuple[float | None, ...]  # None for one that is not tabulated
    known_volume: float  # of the tabulated ions, and of any water of crystallisation
    other_size: float  # van der Waals volume of the other parts, m³/mol
    n_others: int
    n_zwitterions: int
    structure: Structure  # those parts' features, and one for each kind of ion

    @property
    def is_tabulated(self) -> bool:
        return bool(self.ions) and None not in self.ion_volumes

    @property
    def reacts(self) -> bool:
        """Whether its ions form complexes, or take or give protons, and so are not what its formula says."""
        ions = {(ion.formula, ion.charge) for ion in self.ions}
        is_halide = any((halogen, -1) in ions for halogen in ("Cl", "Br", "I"))
        return bool(ions & _HYDROLYSED or (is_halide and ions & _COMPLEXED))

    @property
    def n_ions(self) -> int:
        return sum(ion.count for ion in self.ions)

    @property
    def strength(self) -> float:
        """The ionic strength of one mole."""
        return sum(ion.count * ion.charge**2 for ion in self.ions) / 2


@cache
def _ion_volumes() -> dict[int, dict[str, float]]:
    text = (files("pvtreg.compounds") / "ion_volumes.toml").read_text("utf-8")
    return {int(charge): volumes for charge, volumes in tomllib.loads(text).items()}


def _in_water(ions: tuple[Ion, ...]) -> tuple[Ion, ...]:
    """Sulfuric acid keeps its second proton, but in the most dilute solutions."""
    if [(ion.formula, ion.count) for ion in ions] == [("H", 2), ("O4S", 1)]:
        return Ion("H", 1, 1, "[H+]"), Ion("HO4S", -1, 1, "O=S(=O)([O-])O")
    return ions


def _zwitterions(molecule: Chem.Mol) -> int:
    amines, acids, betaines = (len(molecule.GetSubstructMatches(each)) for each in (_AMINE, _ACID, _BETAINE))
    return min(amines, acids) + betaines * (not Chem.GetFormalCharge(molecule))


@cache
def dissolved(inchi: str) -> Dissolved | None:
    """None if the InChI gives no molecules."""
    ions, (anhydrous, n_water) = _in_water(ions_of(inchi)), without_water(inchi)
    volumes = tuple(_ion_volumes().get(ion.charge, {}).get(ion.formula) for ion in ions)
    known, features, others, n_small = n_water * _WATER_CM3_MOL, Counter[int](), [], 0
    with rdBase.BlockLogs():
        for ion, volume in zip(ions, volumes, strict=True):
            molecule, code = Chem.MolFromSmiles(ion.smiles), zlib.crc32(f"{ion.formula}{ion.charge}".encode())
            if volume is None and molecule and molecule.GetNumAtoms(onlyExplicit=False) == 1:
                # A bare metal's volume is much like that of others with its charge.
                volume = median(_ion_volumes().get(ion.charge, {"": -50.0}).values())
                features[feature_number(ATOM, code)] += ion.count
            features[feature_number(NEIGHBOURS, code)] += ion.count
            if volume is None:
                others += [molecule] * ion.count
            else:
                known, n_small = known + ion.count * volume, n_small + ion.count
        if not ions:
            others.append(Chem.MolFromSmiles(anhydrous) if anhydrous else molecule_of(inchi))
    if None in others:
        return None
    structures = list(map(structure_of_molecule, others))
    for each in structures:
        features.update(dict(zip(each.features, each.counts, strict=True)))
    size, numbers = sum(each.size for each in structures), sorted(features)
    structure = Structure(
        tuple(numbers), tuple(features[n] for n in numbers), size + n_small * _ION_SIZE_M3_MOL
    )
    return Dissolved(ions, volumes, known, size, len(others), sum(map(_zwitterions, others)), structure)
