"""Run NetworkX's own test files against the backend, and count the calls that reach lcover.

Usage: python .ci/networkx_tests.py [pytest arguments]. It tests the lcover that Python finds.
"""

import collections
import functools
import os
import sys
import tempfile
from pathlib import Path

os.environ["NETWORKX_TEST_BACKEND"] = "lcover"
os.environ["NETWORKX_FALLBACK_TO_NX"] = "True"  # for the functions that lcover lacks or declines

import networkx as nx
import pytest

from lcover.network import backend

FILES = ["connectivity", "cuts", "edge_augmentation", "edge_kcomponents", "stoer_wagner"]


def count_calls(name, reached):
    """A call that is declined does not count."""
    function = getattr(backend, name)

    @functools.wraps(function)
    def counted(*args, **kwargs):
        result = function(*args, **kwargs)
        reached[name] += 1
        return result

    setattr(backend, name, counted)


def main(arguments):
    names, reached = nx.utils.backends.backend_info["lcover"]["functions"], collections.Counter()
    for name in names:
        count_calls(name, reached)
    package = Path(nx.__file__).parent
    files = [package / "algorithms" / "connectivity" / "tests" / f"test_{f}.py" for f in FILES]
    with tempfile.TemporaryDirectory() as folder:
        (settings := Path(folder) / "pytest.ini").touch()  # in place of this project's
        options = ["-c", settings, "--confcutdir", package, "-q", "-p", "no:cacheprovider"]
        failed = pytest.main([*map(str, options + files), *arguments])
    print(f"Calls that reached {Path(backend.__file__).parents[1]}:")
    for name in names:
        print(f"{reached[name]:8,} {name}")
    return int(failed or not all(reached[name] for name in names))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
