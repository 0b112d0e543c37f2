"""A cost that is a C function, and the exceptions that such a function cannot return.

When a ctypes callback or a numba `cfunc` raises, it tells `sys.unraisablehook` and returns a
made-up number. Inside a `Trap`, the curve that made the call raises that exception instead.
"""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uintptr_t

from .curve cimport Curve

import sys

from . import checks

cdef extern from *:
    """
    #ifdef _MSC_VER
    static __declspec(thread) void *lcover_caller;
    #else
    static __thread void *lcover_caller;
    #endif
    """
    void* caller "lcover_caller"  # the curve whose function this thread is in, or NULL

ctypedef double (*native_function)(int64_t, double) noexcept nogil


@cython.final
cdef class NativeCurve(Curve):
    """A C function `double(int64, double)`, given as an address or a capsule."""

    cdef native_function function
    cdef object owner
    cdef object error

    def __init__(self, elements, pointer, owner):
        Curve.__init__(self, elements)
        self.owner = owner
        if isinstance(pointer, int):
            self.function = <native_function><uintptr_t>pointer
        else:
            self.function = <native_function>PyCapsule_GetPointer(
                pointer, PyCapsule_GetName(pointer)
            )

    cdef double at(self, int32_t element, double load) except -1 nogil:
        global caller
        cdef void* outer = caller  # the function may itself solve
        caller = <void*>self
        cdef double cost = self.function(element, load)
        caller = outer
        self.calls += 1
        if self.error is not None or not cost >= 0:
            self.refuse(element, load, cost)
        if cost == INFINITY:
            self.rule_out_capacity(element, load)
        return cost

    cdef int refuse(self, int32_t element, double load, double cost) except -1 with gil:
        error, self.error = self.error, None
        if error is not None:
            raise error
        checks.element_cost(cost, self.elements, element, load)
        return 0


@cython.final
@cython.internal
cdef class Hook:
    """Compiled, so that a Ctrl-C cannot land inside it and be lost."""

    cdef object previous
    cdef Py_ssize_t users

    def __call__(self, report):
        # The collector may run any object's finalizer during a call: that is not the function's.
        # Python 3.14 names a finalizer in the message, and earlier ones give it as the object.
        finalizer = getattr(report.object, "__name__", None) == "__del__"
        if caller == NULL or finalizer or "deallocator" in (report.err_msg or ""):
            self.previous(report)
        elif (<NativeCurve>caller).error is None:
            error = report.exc_value
            (<NativeCurve>caller).error = report.exc_type() if error is None else error


@cython.final
cdef class Trap:
    """A context. Those that overlap, on any threads, share one hook, and the last removes it."""

    cdef Hook hook

    def __enter__(self):
        cdef Hook fresh = Hook()  # first, since allocating can let another thread run
        fresh.previous = sys.unraisablehook
        self.hook = fresh.previous if isinstance(fresh.previous, Hook) else fresh
        self.hook.users += 1
        sys.unraisablehook = self.hook

    def __exit__(self, *error):
        self.hook.users -= 1
        if self.hook.users == 0 and sys.unraisablehook is self.hook:
            sys.unraisablehook = self.hook.previous
