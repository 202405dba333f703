"""The adjustment engine. Only the names in `__all__` are public.

They load on first use, so that the command line can answer `--help`, and the plugin can load, without scipy.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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
    "Result",
    "Settings",
    "adjust",
    "design",
    "read_network",
    "write_csv",
    "write_json",
    "write_report",
]

_HOMES = {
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
