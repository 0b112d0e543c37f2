"""Libraries that only some features need, loaded when they do."""

from contextlib import suppress
from importlib import import_module
from typing import Any

# SciPy and pandas import this module, which refuses to load once the main thread has ended.
# Loading it now lets a thread that outlives the main one load them later.
with suppress(RuntimeError):
    import_module("concurrent.futures.thread")

# The extra of pyproject.toml that brings each. Any other is installed by its own name.
_EXTRAS = {
    "highspy": "highs",
    "matplotlib": "plot",
    "networkx": "graphs",
    "openpyxl": "xlsx",
    "scipy": "links",
}


def require(module: str, purpose: str) -> Any:
    """The module, or an ImportError that says what ``purpose`` needs and how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        extra = _EXTRAS.get(package)
        how = f'".[{extra}]" in the lcover clone' if extra else package
        raise ImportError(f"{purpose} needs {package}: run pip install {how}") from error
