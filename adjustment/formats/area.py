"""Whether coordinates can be what the CRS says that they are."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from ..errors import InputError
from ..findings import Finding, Origin, Severity, Source
from ..frame import Frame, frame_of, horizontal_crs
from ..network import Kind, Network
from .point_table import PROJECT_THEM

# A grid is often used some way beyond its official area.
_MARGIN_DEGREES = 1.5


@lru_cache(maxsize=8)
def _area(crs: str) -> tuple[Frame, Any, Any]:
    import pyproj  # slow to import, and a local network does not need it

    system = horizontal_crs(crs)
    try:
        return frame_of(crs), pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True), system.area_of_use
    except pyproj.exceptions.ProjError:
        return frame_of(crs), None, None


def in_area(crs: str | None, plane: np.ndarray) -> bool | None:
    """Tell whether the middle of some points, in east and north, is in the CRS's area. None if there is no telling."""
    known = plane[np.isfinite(plane[:, 0]) & plane[:, :2].any(axis=1), :2]
    if not crs or not len(known) or _area(crs)[2] is None:
        return None
    frame, transformer, area = _area(crs)
    longitude, latitude = transformer.transform(*frame.from_plane(np.median(known, axis=0)).tolist())
    if not area.south - _MARGIN_DEGREES <= latitude <= area.north + _MARGIN_DEGREES:
        return False
    width = (area.east - area.west) % 360 or 360
    return (longitude - area.west + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES


def check_area(frame: Frame, plane: np.ndarray, source: Source) -> list[Finding]:
    """Refuse coordinates that lie in the CRS's area only when swapped, and warn of those that lie elsewhere."""
    if in_area(frame.crs, plane) is not False:
        return []
    if in_area(frame.crs, frame.to_plane(frame.from_plane(plane)[:, [1, 0]])):
        raise InputError(
            f"Easting and northing seem to be swapped: the points lie in the area of {frame.name} only the other way "
            "round. Swap the two, or correct the CRS.",
            Origin(source),
            code="swapped_axes",
        )
    message = f"{source.name}: the points lie outside the area of {frame.name}. Check the CRS."
    return [Finding(Severity.WARNING, "outside_crs_area", message, origins=(Origin(source),))]


def check_not_degrees(network: Network, plane: np.ndarray, source: Source) -> list[Finding]:
    """Refuse latitudes and longitudes if the distances give them away, and warn if they may be."""
    given = network.frame.from_plane(plane)[:, :2]
    given = given[np.isfinite(given[:, 0]) & given.any(axis=1)]
    if len(given) < 2:
        return []
    extent, (smaller, larger) = np.ptp(given, axis=0).max(), np.sort(np.abs(given).max(axis=0))
    if not (0 < extent < 10 and smaller <= 90 and 2 < larger <= 180):
        return []
    rows = network.observations
    distances = rows.value[rows.of_kind(Kind.DISTANCE, Kind.SLOPE_DISTANCE) & np.isfinite(rows.value)]
    if np.median(distances) < 100 * extent if len(distances) else extent > 1:
        return []
    message = f"The coordinates look like latitude and longitude, in degrees. {PROJECT_THEM}"
    if len(distances) or network.frame.crs:
        raise InputError(message, Origin(source), code="unusable_crs")
    return [Finding(Severity.WARNING, "unusable_crs", f"{source.name}: {message}", origins=(Origin(source),))]
