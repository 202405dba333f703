"""The sheet behind an xlsx layer.

A spreadsheet takes a typed 24:39:08.3 for a time, of which GDAL drops the whole days and the fraction of a second. GDAL
also shows an id formatted as 007 as 7. So the cells are read as the command line reads them, where openpyxl is there.
"""

from __future__ import annotations

import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from qgis.core import QgsProviderRegistry, QgsVectorLayer

from ...adjustment.findings import Finding, Origin, Severity, Source
from ...adjustment.formats import RawTable
from ...adjustment.formats.text_files import read_bytes
from ...adjustment.formats.workbook import read_workbook
from ...adjustment.progress import Progress
from ..compat import tr

# The built-in formats of times, and one of the user's own.
_TIME_FORMAT = re.compile(rb'<xf [^>]*numFmtId="(?:18|19|20|21|45|46|47)"|formatCode="[^"]*(?:h\]?:mm|mm:ss)', re.I)


@dataclass(frozen=True)
class Sheet:
    """GDAL numbers a sheet's features by row. `name` is empty where the layer does not say which sheet it is."""

    path: Path
    name: str

    @classmethod
    def of(cls, layer: QgsVectorLayer) -> Sheet | None:
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        if layer.storageType() != "XLSX" or layer.isModified() or not Path(parts["path"]).is_file():
            return None
        return cls(Path(parts["path"]), parts.get("layerName") or "")

    def table(self, source: Source, progress: Progress) -> RawTable | None:
        """Return None where GDAL's reading has to serve."""
        if find_spec("openpyxl") is None:
            return None
        sheets = read_workbook(read_bytes(self.path, source), source, progress)
        named = [sheet for sheet in sheets if not self.name or sheet.source.key == f"{source.key}|{self.name}"]
        return named[0].replace(source=source) if len(named) == 1 else None

    def warnings(self, source: Source) -> tuple[Finding, ...]:
        """Say what GDAL may have misread."""
        with suppress(KeyError, zipfile.BadZipFile), zipfile.ZipFile(self.path) as book:
            if _TIME_FORMAT.search(book.open("xl/styles.xml").read(1 << 22)):
                message = tr(
                    "{name}: the workbook has cells formatted as times, which QGIS does not read exactly. If they "
                    "are angles, save the sheet as CSV, or install the Python package openpyxl."
                )
                return (
                    Finding(Severity.WARNING, "time_cells", message.format(name=source.name), (), (Origin(source),)),
                )
        return ()
