"""The Python packages that some QGIS installations lack, and how to get them."""

from __future__ import annotations

import os
import sys
from importlib.util import find_spec

from .compat import tr

PACKAGES = ("numpy", "scipy", "shapely", "pyproj", "jinja2")


def installation_advice() -> str:
    """Say what is missing and how to install it on this system. Return nothing when all is there."""
    missing = [name for name in PACKAGES if find_spec(name) is None]
    if not missing:
        return ""
    names = " ".join(missing)
    if "FLATPAK_ID" in os.environ:
        place, command = tr("a terminal"), f"flatpak run --command=pip3 org.qgis.qgis install --user {names}"
    elif sys.platform == "win32":
        place, command = tr("the OSGeo4W Shell"), f"python -m pip install {names}"
    elif sys.platform == "darwin":
        place, command = tr("the QGIS Python console"), f"import pip; pip.main(['install', '--user', *{missing}])"
    else:
        place = tr("a terminal (this is for Debian and Ubuntu)")
        command = "sudo apt install " + " ".join(f"python3-{name}" for name in missing)
    return tr(
        "NetAdjust needs Python packages that this QGIS lacks: {names}.\n\n"
        "Run this in {place}, then restart QGIS:\n\n{command}"
    ).format(names=", ".join(missing), place=place, command=command)
