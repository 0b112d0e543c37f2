"""Linear and mixed-integer programs. No other folder imports highspy."""

from .model import LpResult, MipResult, Model, Sparse, power_to_reach
from .solver import Highs, Status

__all__ = ["Highs", "LpResult", "MipResult", "Model", "Sparse", "Status", "power_to_reach"]
