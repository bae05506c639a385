"""A solver of the library's: its life, its lock, and what keeps it whole across a fork."""
from __future__ import annotations

import ctypes
import os
import threading
import weakref

from ._library import COptions, CProblem, call, library, sized

OMP_PAUSE_SOFT = 1

_living: weakref.WeakSet[Handle] = weakref.WeakSet()
_living_lock = threading.RLock()
_held_for_fork: list[Handle] = []


class Handle:
    """Stands for the icmg_solver pointer in a call, which must hold `lock`."""

    def __init__(self, problem: CProblem, options: COptions) -> None:
        self._as_parameter_, self.lock = ctypes.c_void_p(), threading.RLock()
        with _living_lock:
            _living.add(self)
        with self.lock:
            call(library.icmg_create_sized, *sized(problem), *sized(options),
                 ctypes.byref(self._as_parameter_))
        # At exit, a daemon thread may still be solving.
        weakref.finalize(self, library.icmg_destroy, self._as_parameter_).atexit = False


def _before_fork() -> None:
    """A child has only the forking thread. So the others finish their calls, and this one gives up
    its OpenMP team, for which GCC's runtime would wait for ever. Each side then starts a new one.
    """
    _living_lock.acquire()
    for handle in list(_living):
        handle.lock.acquire()
        _held_for_fork.append(handle)
    if hasattr(library, "GOMP_parallel") and not hasattr(library, "__kmpc_fork_call"):
        library.omp_pause_resource_all(OMP_PAUSE_SOFT)


def _after_fork() -> None:
    while _held_for_fork:
        _held_for_fork.pop().lock.release()
    _living_lock.release()


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)
