import subprocess
import sys

import psutil
from hypothesis import given
from hypothesis import strategies as st

from pvtreg.flows.runners.local import batched

# No `if __name__ == "__main__"`, as in many a user's script.
SCRIPT = """
import os, time
from functools import partial
from pvtreg.flows.runners.local import Engine
with Engine(2) as engine:
    sums = list(engine.spread("", range(20), [9] * 20, lambda batch: partial(sum, batch)))
    pids = set(engine.spread("", range(4), [9] * 4, lambda batch: partial(os.getpid)))
    print(sums == list(range(20)), os.getpid() not in pids, flush=True)
    time.sleep(60)
"""


@given(st.lists(st.floats(0, 10)), st.integers(1, 8))
def test_batches_keep_every_item_in_order_and_only_a_lone_item_takes_long(costs, workers):
    batches = list(batched(range(len(costs)), costs, workers))
    assert [item for batch in batches for item in batch] == list(range(len(costs)))
    assert all(len(batch) == 1 or sum(costs[item] for item in batch) <= 6 for batch in batches)


def test_the_last_batches_are_short():
    sizes = [len(batch) for batch in batched(range(800), [0.125] * 800, 2)]
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[0] > 10 * sizes[-2]


def test_workers_give_results_in_order_and_die_with_their_parent(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"], stdout=subprocess.PIPE, text=True
    ) as parent:
        line = parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        parent.kill()
    assert line == "True True\n"
    assert len(children) >= 2
    _, alive = psutil.wait_procs(children, timeout=5)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
