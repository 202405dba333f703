"""Make one of Qt's threads safe for the engine."""

from __future__ import annotations

import ctypes
import threading

_this_thread = threading.local()


def keep_thread_state() -> None:
    """Keep Python's state for this thread as long as the thread lives. Call it first in any background job.

    PyQt drops that state after each job. pyproj 3.7 then frees the thread's PROJ context but keeps its address, and
    the next job on the same pooled thread crashes QGIS. One hold that is never released prevents the drop.
    """
    if not hasattr(_this_thread, "is_kept"):
        ctypes.pythonapi.PyGILState_Ensure()
        _this_thread.is_kept = True
