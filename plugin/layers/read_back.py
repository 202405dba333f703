"""GDAL writes the last of a file as it closes it, and QGIS does not say if that failed. So look at what is there."""

from __future__ import annotations

import shutil
from contextlib import suppress
from pathlib import Path

from osgeo import gdal

from ..compat import tr

# Text cut within its last row still counts right, and a GeoPackage has yet to take its style.
_SPARE_BYTES = 1_000_000


def shortfall(path: Path, features: int, table: str = "") -> str:
    """Return why a file that was just closed cannot be trusted, or nothing."""
    if shutil.disk_usage(path.parent).free < _SPARE_BYTES:
        return tr("the disk is full")
    if _rows(path, table) != features:
        return tr("rows are missing from it, so the disk is full or the format needs a geometry in each")
    return ""


def _rows(path: Path, table: str) -> int:
    """Count by reading, since a header may promise more. A QGIS layer would keep a GeoPackage's journal open."""
    rows = 0
    with suppress(RuntimeError):  # raised only where the host has switched GDAL's exceptions on
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_READONLY)
        layer = None if dataset is None else dataset.GetLayer(table or 0)
        while layer is not None and layer.GetNextFeature() is not None:
            rows += 1
    return rows
