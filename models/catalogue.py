"""From name to model. Fitting, SQL, export and the `models` table all follow from this list."""

from ..schemas.errors import InputError
from .base import Model
from .cubic.base import Cubic
from .cubic.riazi_mansoori import RiaziMansoori
from .cubic.textbook import PengRobinson, RedlichKwong, SoaveRedlichKwong
from .fluid.helmholtz import Helmholtz
from .liquid.akhundov import Akhundov, Akhundov3
from .liquid.ambient import AmbientPolynomial
from .liquid.gma import CubicRegularity, Gma
from .liquid.hasanov import Hasanov, Zimmerman
from .liquid.lir import Lir
from .liquid.rackett_tait import RackettTait
from .liquid.regularity import Regularity
from .liquid.surface import Surface
from .liquid.tait import Tait
from .mixture.excess_volume import ApparentVolume, ExcessVolume
from .mixture.multi_fluid import MultiFluid
from .saturation.abolpour import Abolpour, AbolpourScaled
from .saturation.dippr import Dippr101, Dippr105

RACKETT_TAIT, EXCESS_VOLUME, APPARENT_VOLUME = RackettTait(), ExcessVolume(), ApparentVolume()
HELMHOLTZ, MULTI_FLUID = Helmholtz(), MultiFluid()

_ALL: tuple[Model, ...] = (
    RACKETT_TAIT,
    EXCESS_VOLUME,
    APPARENT_VOLUME,
    HELMHOLTZ,
    MULTI_FLUID,
    Tait(),
    Akhundov3(),
    Akhundov(),
    Gma(),
    Hasanov(),
    CubicRegularity(),
    Lir(),
    Zimmerman(),
    AmbientPolynomial(),
    RiaziMansoori(),
    PengRobinson(),
    SoaveRedlichKwong(),
    RedlichKwong(),
    Dippr105(),
    Dippr101(),
    Abolpour(),
    AbolpourScaled(),
)

MODELS = {model.name: model for model in _ALL}

# The families, each of which has its own way of being fitted or plotted.
SURFACES = [model for model in _ALL if isinstance(model, Surface)]
REGULARITIES = [model for model in _ALL if isinstance(model, Regularity)]
CUBICS = [model for model in _ALL if isinstance(model, Cubic)]
# The flexible surfaces by which outliers are found, in the order in which they are tried.
PILOTS = (Akhundov3.name, Tait.name, Hasanov.name)


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise InputError(f'There is no model "{name}". The models are {", ".join(MODELS)}.')
    return MODELS[name]
