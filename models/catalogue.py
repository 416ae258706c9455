"""From name to model. Fitting, SQL, export and the `models` table all follow from this list."""

from .base import Model

_ALL: tuple[Model, ...] = ()

MODELS = {model.name: model for model in _ALL}
