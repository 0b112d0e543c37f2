"""Kernels give their memory back, however they end."""

import contextlib
import ctypes
import gc
import math
import os

import numpy as np
import pytest

from lcover import Family, FixedCharge, InfeasibleError, Power, Separable, lot_size, solve, verify

N = 3000
TOUCH = np.sqrt(np.arange(1.0, N + 1))


def bytes_in_use():
    class Info(ctypes.Structure):
        _fields_ = [(f"field{k}", ctypes.c_size_t) for k in range(10)]

    mallinfo = getattr(ctypes.CDLL(None), "mallinfo2", None) if os.name == "posix" else None
    if mallinfo is None or os.environ.get("LCOVER_SANITIZE"):
        pytest.skip("needs glibc's own allocator")
    mallinfo.restype = Info
    gc.collect()
    info = mallinfo()
    return info.field4 + info.field7  # in mapped blocks, and on the heap


def crowd(cost, last_demand=0):
    """Many rivals at the foot of a chain, then an empty set."""
    family = Family.from_parents([*range(1, 20), -1, -1], [0] * N)
    return family, [*np.linspace(1, N, 20), last_demand], cost


def failing_late():
    calls = iter(range(int(2.5 * N)))
    return Separable(lambda v, t: next(calls) * 0 + math.sqrt(t))


RUNS = {
    "envelope": lambda: solve(*crowd(FixedCharge(1 / TOUCH, TOUCH))),
    "envelope, infeasible": lambda: solve(*crowd(FixedCharge(1 / TOUCH, TOUCH), 1)),
    "close powers": lambda: solve(*crowd(Power(1, 0.5, TOUCH, 1 / TOUCH))),
    "close powers, infeasible": lambda: solve(*crowd(Power(1, 0.5, TOUCH, 1 / TOUCH), 1)),
    "table, raising": lambda: solve(*crowd(failing_late()), method="table"),
    "lazy, raising": lambda: solve(*crowd(failing_late())),
    "verify": lambda: verify(*crowd(Separable(lambda v, t: v + t)), np.full(N, 1.0)),
    "lots": lambda: lot_size(np.arange(N) == N - 1, TOUCH, 0, 1 / TOUCH),
    "lots, Power": lambda: lot_size(np.arange(N) == N - 1, TOUCH, 0, Power(1, 0.5)),
    "lots, infeasible": lambda: lot_size([[0, 1], [1, 1]], [math.inf, 1], 1),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", RUNS)
def test_nothing_is_left_behind(case):
    error = {"infeasible": InfeasibleError, "raising": StopIteration}.get(case.split(", ")[-1])

    def repeat(times):
        for _ in range(times):
            with pytest.raises(error) if error else contextlib.nullcontext():
                RUNS[case]()
        return bytes_in_use()

    settled = repeat(3)
    assert repeat(20) - settled < 100_000  # one kernel's first buffers are 16 kB
