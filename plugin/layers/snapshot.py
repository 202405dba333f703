"""A layer's rows as the engine's raw table."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsVectorLayer, QgsVectorLayerFeatureSource, QgsWkbTypes

from ...adjustment.errors import InputError
from ...adjustment.findings import Origin, Source
from ...adjustment.formats import RawTable
from ...adjustment.progress import SILENT, Progress
from ..compat import plain_value, tr

_NOWHERE = (math.nan,) * 3


class LayerSnapshot:
    """A layer as it is now, unsaved edits included. Make it on the main thread, then read it on any.

    `overrides` maps a role to a field's name. `chosen` are the ids of the features to use; None is all.
    """

    def __init__(
        self, layer: QgsVectorLayer, overrides: Mapping[str, str] | None = None, chosen: Collection[int] | None = None
    ) -> None:
        self.source = Source(layer.name(), tr("feature"), layer.id())
        self.crs = layer.crs()
        self.overrides = dict(overrides or {})
        self.has_lines = layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
        self._has_points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
        self._chosen = chosen
        self._headers = layer.fields().names()
        self._count = max(layer.featureCount(), 1)
        self._features = QgsVectorLayerFeatureSource(layer)

    def table(self, kind: str, progress: Progress = SILENT, encoding: str | None = None) -> RawTable:
        """Return the rows in the order of entry. `kind` is "points" or "observations"."""
        with_geometry = kind == "points" and self._has_points
        rows, places = {}, {}
        for feature in self._read(with_geometry, progress):
            rows[feature.id()] = feature.attributes()
            if with_geometry:
                places[feature.id()] = self._place(feature)
        # Features that are not saved yet count down from -1.
        ids = sorted(rows, key=lambda fid: (fid < 0, abs(fid)))
        if self._chosen is not None:
            ids = [fid for fid in ids if fid in self._chosen]
        columns = []
        for cells in zip(*map(rows.get, ids)) if ids else [()] * len(self._headers):
            progress(1)
            columns.append(list(map(plain_value, cells)))
        geometry = np.array([places[fid] for fid in ids]).reshape(-1, 3) if with_geometry else None
        return RawTable(self.source, self._headers, columns, ids, geometry, self.overrides, kind)

    def vertices(self, progress: Progress = SILENT) -> dict[int, list[np.ndarray]]:
        """Return the x and y of each part of each line, by feature id."""
        return {
            feature.id(): [
                np.array([(vertex.x(), vertex.y()) for vertex in part.vertices()]).reshape(-1, 2)
                for part in feature.geometry().constParts()
            ]
            for feature in self._read(True, progress)
        }

    def _read(self, with_geometry: bool, progress: Progress) -> Iterator[QgsFeature]:
        request = QgsFeatureRequest()
        if not with_geometry:
            request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
        for done, feature in enumerate(self._features.getFeatures(request)):
            if done % 1000 == 0:
                progress(done / self._count)
            yield feature

    def _place(self, feature: QgsFeature) -> tuple[float, ...]:
        geometry = feature.geometry()
        if geometry.isEmpty():
            return _NOWHERE
        if geometry.constGet().nCoordinates() > 1:
            message = tr("The feature has several points. Split it with 'Multipart to singleparts', and name each.")
            raise InputError(message, Origin(self.source, feature.id()))
        point = geometry.vertexAt(0)
        return point.x(), point.y(), point.z()
