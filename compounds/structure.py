"""A compound's structure as numbers, from which its properties can be estimated.

Releases store these numbers, and compare an unlisted compound's with them. So they must never change: other
features need a second function here, and a new version of the estimators.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache
from typing import Any

# A feature's number is its code times this, plus its kind.
N_KINDS = 5
ELEMENT, ATOM, RING_OR_PART, NEIGHBOURS, SURROUNDINGS = range(N_KINDS)
_CODES = 2**31 // N_KINDS
_PARTS, _CHARGES = 0, 1  # rings have their size for a code


@dataclass(frozen=True)
class Structure:
    features: tuple[int, ...]
    counts: tuple[int, ...]
    size: float  # van der Waals volume, m³/mol

    def count(self, kind: int, code: int) -> int:
        feature = feature_number(kind, code)
        return self.counts[self.features.index(feature)] if feature in self.features else 0

    @property
    def is_salt(self) -> bool:
        return self.count(RING_OR_PART, _PARTS) > 0


def feature_number(kind: int, code: int) -> int:
    return code % _CODES * N_KINDS + kind


@cache
def structure_of(inchi: str) -> Structure | None:
    """None if the InChI gives no molecule."""
    from rdkit import Chem, rdBase

    with rdBase.BlockLogs():
        molecule = Chem.MolFromInchi(inchi)
    return None if molecule is None else structure_of_molecule(molecule)


def structure_of_molecule(molecule: Any) -> Structure:
    """Atoms count by element, and by their surroundings up to two bonds away (Morgan's fingerprint).

    The size is that of Zhao, Abraham and Zissimos, J. Org. Chem. 68 (2003) 7368.
    """
    from rdkit import Chem
    from rdkit.Chem import rdFingerprintGenerator as fingerprints
    from rdkit.Chem.rdMolDescriptors import CalcNumAromaticRings

    atoms = list(molecule.GetAtoms())
    elements = Counter(atom.GetAtomicNum() for atom in atoms)
    elements[1] += sum(atom.GetTotalNumHs() for atom in atoms)
    rings = [len(ring) for ring in molecule.GetRingInfo().AtomRings()]
    n_parts = len(Chem.GetMolFrags(molecule))

    found = Counter({(ELEMENT, number): count for number, count in elements.items()})
    found.update((RING_OR_PART, min(size, 8)) for size in rings)
    found[RING_OR_PART, _PARTS] = n_parts - 1
    found[RING_OR_PART, _CHARGES] = sum(max(atom.GetFormalCharge(), 0) for atom in atoms) * (n_parts > 1)
    output = fingerprints.AdditionalOutput()
    output.AllocateBitInfoMap()
    generator = fingerprints.GetMorganGenerator(radius=2, includeRedundantEnvironments=True)
    generator.GetSparseCountFingerprint(molecule, additionalOutput=output)
    for code, places in output.GetBitInfoMap().items():
        found[(ATOM, NEIGHBOURS, SURROUNDINGS)[places[0][1]], code % _CODES] += len(places)

    radius = Chem.GetPeriodicTable().GetRvdw
    spheres = sum(count * 4 / 3 * math.pi * radius(number) ** 3 for number, count in elements.items())
    n_bonds, n_aromatic = elements.total() - n_parts + len(rings), CalcNumAromaticRings(molecule)
    cubic_angstroms = spheres - 5.92 * n_bonds - 14.7 * n_aromatic - 3.8 * (len(rings) - n_aromatic)
    features, counts = zip(
        *sorted((feature_number(kind, code), n) for (kind, code), n in (+found).items()), strict=True
    )
    return Structure(features, counts, round(max(cubic_angstroms, 5) * 6.02214e-7, 10))
