"""GDAL writes the last of a file as it closes it, and QGIS does not say if that failed. So look at what is there."""

from __future__ import annotations

import shutil
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from ..compat import tr

# Text cut within its last row still counts right, and a GeoPackage has yet to take its style.
_SPARE_BYTES = 1_000_000


def shortfall(path: Path, features: int, table: str = "") -> str:
    """Return why a file that was just closed cannot be trusted, or nothing."""
    if shutil.disk_usage(path.parent).free < _SPARE_BYTES:
        return tr("the disk is full")
    options = QgsVectorLayer.LayerOptions(False)
    written = QgsVectorLayer(f"{path}|layername={table}" if table else str(path), "", "ogr", options)
    # The count in a file's header may promise more than it holds.
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes([0])
    if sum(1 for _ in written.getFeatures(request)) != features:
        return tr("rows are missing from it, so the disk is full or the format needs a geometry in each")
    return ""
