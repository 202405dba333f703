"""Keeps OpenBLAS on one thread: the fronts are small, and its idle threads spin against QGIS's own."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from scipy.linalg import cython_blas


@contextmanager
def one_thread() -> Iterator[None]:
    """Do nothing where scipy has another BLAS, or the system does not show OpenBLAS's functions."""
    controls = _controls()
    before = controls[0]() if controls else 1
    if before > 1:
        controls[1](1)
    try:
        yield
    finally:
        if before > 1:
            controls[1](before)


@cache
def _controls() -> tuple[Any, ...]:
    """QGIS ships no threadpoolctl, so look for the getter and the setter among what scipy's wrapper links to."""
    for prefix in ("openblas", "scipy_openblas"):
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(cython_blas.__file__)
            return tuple(getattr(library, f"{prefix}_{verb}_num_threads") for verb in ("get", "set"))
    return ()
