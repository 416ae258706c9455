"""The examples in the README and the docs."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def blocks(language, *pages):
    texts = ((ROOT / page).read_text("utf-8") for page in pages)
    return [block for text in texts for block in re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)]
