"""The text file behind a CSV layer.

QGIS's providers turn the id 007 into 7, garble code pages, cut rows to the width of a title, and drop points whose
coordinates have decimal commas. So the cells are read from the file, as the command line reads them.
"""

from __future__ import annotations

import codecs
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from qgis.core import QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...adjustment.findings import Source
from ...adjustment.formats import RawTable
from ...adjustment.formats.delimited import read_delimited
from ...adjustment.formats.text_files import decode_all, read_bytes
from ...adjustment.progress import Progress

_KNOWN_DELIMITERS = {",", ";", "\t", "\\t", "|", " ", "\\s+"}


def layer_path(layer: QgsVectorLayer) -> str:
    """Return the path of a layer's file, or nothing."""
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path") or ""


def as_text(layer: QgsVectorLayer) -> QgsVectorLayer:
    """Return a delimited text layer opened again with every field as text, and any other layer as it is."""
    if layer.providerType() != "delimitedtext":
        return layer
    url, query = _url_and_query(layer)
    for option in ("field", "detectTypes", "watchFile"):
        query.removeAllQueryItems(option)
    query.addQueryItem("detectTypes", "no")
    url.setQuery(query)
    return QgsVectorLayer(bytes(url.toEncoded()).decode(), layer.name(), "delimitedtext")


@dataclass(frozen=True)
class TextFile:
    """`axes` are the fields that the user made the geometry from, by role, and `crs` is theirs.

    The delimited text provider numbers features by line. GDAL counts them, and `records` is then its count.
    """

    path: Path
    encoding: str | None
    axes: dict[str, str]
    crs: str = ""
    records: int | None = None

    @classmethod
    def of(cls, layer: QgsVectorLayer) -> TextFile | None:
        """Return None unless the layer shows a text file as it is on disk, in a form that the engine can split."""
        path = Path(layer_path(layer))
        if not path.is_file() or layer.isModified():
            return None
        if layer.providerType() == "ogr" and layer.storageType() == "CSV" and not layer.subsetString():
            return cls(path, _code_page(layer.dataProvider().encoding()), {}, records=layer.featureCount())
        if layer.providerType() != "delimitedtext":
            return None
        options = dict(_url_and_query(layer)[1].queryItems(QUrl.ComponentFormattingOption.FullyDecoded))
        delimiter = options.get("delimiter", ",")
        if delimiter not in _KNOWN_DELIMITERS and not set(delimiter.replace("\\t", "\t")) <= _KNOWN_DELIMITERS:
            return None
        axes = {"easting": options.get("xField"), "northing": options.get("yField"), "height": options.get("zField")}
        chosen = {role: name for role, name in axes.items() if name}
        return cls(path, _code_page(options.get("encoding", "")), chosen, options.get("crs", "") if chosen else "")

    def table(self, source: Source, progress: Progress, encoding: str | None, beside: TextFile | None) -> RawTable:
        """Number the rows by feature id. Where GDAL has not found the rows, they are lines, and the source is the file.

        One code page is guessed for this file and the one `beside` it, so that their ids agree.
        """
        files = [(read_bytes(file.path, source), source) for file in (self, beside) if file]
        text, findings = decode_all(files, encoding or self.encoding)[0]
        table = read_delimited(text, source, progress)
        table = table.replace(findings=findings + table.findings)
        if self.records is None:
            return table
        starts = _record_starts(text)
        headers = len(starts) - self.records
        if headers not in (0, 1):
            return table.replace(source=Source(source.name, key=str(self.path)))
        return table.replace(rows=np.searchsorted(starts, table.rows, "right") - headers)


def _url_and_query(layer: QgsVectorLayer) -> tuple[QUrl, QUrlQuery]:
    url = QUrl.fromEncoded(layer.source().encode())
    return url, QUrlQuery(url)


def _code_page(name: str) -> str | None:
    """Return the encoding that the user set on the layer. QGIS's defaults say nothing about the file."""
    try:
        codec = codecs.lookup(name).name
    except LookupError:
        return None
    return None if codec.startswith("utf") else codec


def _record_starts(text: str) -> np.ndarray:
    """Return the numbers of the lines that are not empty, and not inside a quoted cell."""
    lines = text.split("\n")
    quotes = np.array([line.count('"') for line in lines])
    return np.flatnonzero(np.array(list(map(bool, lines))) & ((quotes.cumsum() - quotes) % 2 == 0)) + 1
