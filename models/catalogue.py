"""From name to model. Fitting, SQL, export and the `models` table all follow from this list."""

from .akhundov import Akhundov, Akhundov3
from .ambient import AmbientPolynomial
from .base import Model
from .gma import CubicRegularity, Gma
from .hasanov import Hasanov, Zimmerman
from .lir import Lir
from .tait import Tait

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
)

MODELS = {model.name: model for model in _ALL}
