"""Views as the JSON that a page's script reads."""

import zlib
from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson
from markupsafe import Markup

from .specification import Legend, View


class _Pool:
    """Stores each array and each legend once, however many plots use it."""

    def __init__(self) -> None:
        self.items: list[orjson.Fragment] = []
        self._places: dict[bytes, int] = {}
        # It holds each object, so that its id stays its own.
        self._seen: dict[int, tuple[Any, dict[str, int]]] = {}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, np.ndarray | Legend):
            if id(value) not in self._seen:
                text = _encoded(value)
                place = self._places.setdefault(text, len(self.items))
                if place == len(self.items):
                    self.items.append(orjson.Fragment(text))
                self._seen[id(value)] = value, {"$": place}
            return self._seen[id(value)][1]
        return value.item()


def _encoded(value: Any) -> bytes:
    if isinstance(value, Legend):
        return orjson.dumps(list(map(tuple, value.keys)))
    if value.dtype == object:
        return orjson.dumps(value.tolist())
    compact = value.astype({"f": np.float32, "b": np.uint8}.get(value.dtype.kind, np.int32), order="C")
    return orjson.dumps(compact, option=orjson.OPT_SERIALIZE_NUMPY)


def script_data(value: Any) -> Markup:
    return Markup(orjson.dumps(value).decode().replace("<", "\\u003c"))


@np.errstate(over="ignore")
def view_data(views: Sequence[View], labels: tuple[str, str], first: int) -> tuple[int, Markup]:
    """The size of the JSON, and its DEFLATE in base64, which takes a third of the room."""
    pool = _Pool()
    encoded = orjson.Fragment(orjson.dumps(views, pool))
    text = orjson.dumps({"labels": labels, "first": first, "views": encoded, "pool": pool.items})
    return len(text), Markup(b64encode(zlib.compress(text, wbits=-15)).decode())
