"""From name to model. Fitting, SQL, export and the `models` table all follow from this list."""

from ..schemas.errors import InputError
from .abolpour import Abolpour, AbolpourScaled
from .akhundov import Akhundov, Akhundov3
from .ambient import AmbientPolynomial
from .base import Model
from .dippr import Dippr101, Dippr105
from .gma import CubicRegularity, Gma
from .hasanov import Hasanov, Zimmerman
from .lir import Lir
from .riazi_mansoori import RiaziMansoori
from .tait import Tait
from .textbook_cubics import PengRobinson, RedlichKwong, SoaveRedlichKwong

_ALL: tuple[Model, ...] = (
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


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise InputError(f'There is no model "{name}". The models are {", ".join(MODELS)}.')
    return MODELS[name]
