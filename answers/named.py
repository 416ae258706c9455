"""A fluid as the user named it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Named:
    fluid_id: str
    name: str
    order: tuple[int, ...]  # for each component of `fluid_id`, its place in what the user wrote
    unlisted: bool = False  # whether the release lacks it
    identities: tuple[dict[str, Any], ...] = ()  # of the components that the release lacks
    reordered: str | None = None  # a mixture's name with its components as the user ordered them
    # Mole fractions in the order of `fluid_id`, of a name such as R410A or seawater
    usual: tuple[float, ...] = ()
    is_fixed: bool = False  # whether it can have no others
    # The same for each of the user's names, if one of several is a blend. `order` then counts its components.
    shares: tuple[tuple[float, ...], ...] = ()
    components: tuple[str, ...] = ()  # their names by `order`, where a blend hides them
    critical_point: tuple[float, float] | None = None  # K and kg/m³, if the name means only the vapour
