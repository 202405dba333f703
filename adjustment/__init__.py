"""The adjustment engine. Only the names in `__all__` are public.

They load on first use, so that the command line can answer `--help`, and the plugin can load, without scipy.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .classical.correlates import adjust_by_conditions
    from .classical.error_theory import NormalLaw, double_measurements, true_errors, weighted_mean
    from .classical.figure_adjustment import adjust_figure
    from .classical.functions import linear_fit, propagate
    from .classical.misclosures import check
    from .errors import AdjustmentError, Cancelled, InputError
    from .formats import read_network
    from .output import write_csv, write_json, write_report
    from .pipeline import adjust
    from .planning import design
    from .result import Result
    from .settings import Settings

__all__ = [
    "AdjustmentError",
    "Cancelled",
    "InputError",
    "NormalLaw",
    "Result",
    "Settings",
    "adjust",
    "adjust_by_conditions",
    "adjust_figure",
    "check",
    "design",
    "double_measurements",
    "linear_fit",
    "propagate",
    "read_network",
    "true_errors",
    "weighted_mean",
    "write_csv",
    "write_json",
    "write_report",
]

_HOMES = {
    "classical.correlates": ("adjust_by_conditions",),
    "classical.error_theory": ("NormalLaw", "double_measurements", "true_errors", "weighted_mean"),
    "classical.figure_adjustment": ("adjust_figure",),
    "classical.functions": ("linear_fit", "propagate"),
    "classical.misclosures": ("check",),
    "errors": ("AdjustmentError", "Cancelled", "InputError"),
    "formats": ("read_network",),
    "output": ("write_csv", "write_json", "write_report"),
    "pipeline": ("adjust",),
    "planning": ("design",),
    "result": ("Result",),
    "settings": ("Settings",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
