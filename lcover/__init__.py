"""The exact solver for meeting nested demands at least cost under economies of scale."""

from ._errors import InfeasibleError, LcoverError, NotConcaveError, NotLaminarError

__version__ = "0.1.0"

__all__ = ["InfeasibleError", "LcoverError", "NotConcaveError", "NotLaminarError"]
