"""Everything that differs between QGIS 3.22 and 4.x, and translation."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QCoreApplication, QDate, QDateTime, QMetaType, Qt, QTime, QVariant

if Qgis.QGIS_VERSION_INT >= 33800:
    _TYPES = QMetaType.Type
    _FIELD_TYPES = {str: _TYPES.QString, bool: _TYPES.Bool, int: _TYPES.LongLong, float: _TYPES.Double}
else:
    _FIELD_TYPES = {str: QVariant.String, bool: QVariant.Bool, int: QVariant.LongLong, float: QVariant.Double}


def tr(text: str) -> str:
    """Translate a string. The whole plugin shares one context."""
    return QCoreApplication.translate("NetAdjust", text)


def new_field(name: str, kind: type) -> QgsField:
    """Return a field for str, bool, int or float."""
    return QgsField(name, _FIELD_TYPES[kind])


def plain_value(attribute: Any) -> Any:
    """Return an attribute as text, a number or None. A null is `NULL` on Qt 5, and already None on Qt 6."""
    if isinstance(attribute, QVariant):
        return None
    if attribute is None or isinstance(attribute, (str, int, float)):
        return attribute
    if isinstance(attribute, (QDate, QDateTime, QTime)):
        return attribute.toString(Qt.DateFormat.ISODateWithMs) or None
    return str(attribute)


def plain_values(attributes: list[Any]) -> list[Any]:
    """Do the same for a whole column, which rarely needs more than its nulls changed."""
    unusual = set(map(type, attributes)) - {str, int, float, type(None)}
    if unusual == {QVariant}:
        return [None if type(attribute) is QVariant else attribute for attribute in attributes]
    return list(map(plain_value, attributes)) if unusual else attributes


def save_default_style(layer: Any) -> str:
    """Store a layer's style in its GeoPackage. Return the error, or nothing."""
    if hasattr(layer, "saveStyleToDatabaseV2"):
        return layer.saveStyleToDatabaseV2(layer.name(), "", True, "")[1]
    return layer.saveStyleToDatabase(layer.name(), "", True, "") or ""
