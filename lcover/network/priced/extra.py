"""The libraries of the ``links`` extra, loaded when they are needed."""

from importlib import import_module
from typing import Any


def require(module: str, purpose: str) -> Any:
    """The module, or an error that says what to install."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f'{purpose} needs {package}: run pip install ".[links]" in the lcover clone'
        ) from error
