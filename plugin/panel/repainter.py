"""Keep an earlier result from staying on the map."""

from __future__ import annotations

from qgis.core import QgsMapLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QObject


class Repainter(QObject):
    """Repaints once more a layer that changed while the map was being drawn.

    QGIS caches the picture that it was making at the time, and shows that one until the map moves.
    """

    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas = canvas
        self._overtaken: set[str] = set()
        canvas.mapCanvasRefreshed.connect(self._repaint)

    def watch(self, layer: QgsMapLayer) -> None:
        layer.repaintRequested.connect(self._note)

    def _note(self) -> None:
        if self._canvas.isDrawing():
            self._overtaken.add(self.sender().id())

    def _repaint(self) -> None:
        overtaken, self._overtaken = self._overtaken, set()
        for layer in self._canvas.layers():
            if layer.id() in overtaken:
                layer.triggerRepaint()
