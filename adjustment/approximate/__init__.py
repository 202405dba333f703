"""Approximate coordinates, and the check that easting and northing are not swapped. See docs/approximation.md."""

from .axes import handedness
from .start import Start, approximate

__all__ = ["Start", "approximate", "handedness"]
