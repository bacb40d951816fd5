"""This code beside the first release, in turns, so that both meet the machine in the same mood."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

FIRST_RELEASE = "4836ae6"
ROOT = Path(__file__).parents[2]

# It does what each line of its input says, and prints the seconds taken. Both versions can run it.
_SERVER = """
import sys, time
from squidlab import *
try:
    from squidlab.model.progress import UNWATCHED
    from squidlab.studies.curves.catalogue import CURVES, Setup
except ImportError:
    from squidlab.analysis.curves import CURVES, Setup
    from squidlab.solver.progress import UNWATCHED

def curve(key):
    CURVES[key].compute(Setup(Experiment()), CURVES[key].options(), UNWATCHED)

for line in sys.stdin:
    start = time.perf_counter()
    exec(line)
    print(time.perf_counter() - start, flush=True)
"""


@contextmanager
def first_release():
    """A folder from which Python imports it."""
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        (Path(folder) / "resources").rename(Path(folder) / "squidlab" / "resources")
        yield Path(folder)


@contextmanager
def timer(folder):
    """Times statements in a process of its own, which has that folder's code and no compile cache."""
    with ExitStack() as stack:
        environment = os.environ | {"XDG_CACHE_HOME": stack.enter_context(tempfile.TemporaryDirectory())}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        server = stack.enter_context(
            subprocess.Popen([sys.executable, "-c", _SERVER], cwd=folder, env=environment, **pipes)
        )

        def seconds(statement):
            print(statement, file=server.stdin, flush=True)
            return float(server.stdout.readline())

        yield seconds


def in_turns(ours, theirs, rounds):
    """Our median, theirs, and the median of ours over theirs. The first round only warms both up."""
    pairs = [(ours(), theirs()) for _ in range(rounds + 1)][1:]
    mine, others = zip(*pairs, strict=True)
    return statistics.median(mine), statistics.median(others), statistics.median(a / b for a, b in pairs)
