"""Python's garbage collector, in the processes that are pvtreg's own."""

import gc


def collect_rarely() -> None:
    """Imports and batches make many small objects that last. Walking them again and again costs a tenth."""
    gc.set_threshold(200_000)
