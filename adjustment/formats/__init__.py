"""Text tables, spreadsheets, layers, GNU Gama files and instrument files, read into one `Network`."""

from .matching import match_columns
from .raw_table import RawTable
from .read_options import ReadOptions
from .reading import network_from_tables, read_network, read_readings
from .roles import ROLES, Role

__all__ = [
    "ROLES",
    "RawTable",
    "ReadOptions",
    "Role",
    "match_columns",
    "network_from_tables",
    "read_network",
    "read_readings",
]
