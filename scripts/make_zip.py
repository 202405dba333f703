"""Build the plugin's zip: `python3 scripts/make_zip.py FOLDER`. It needs only the standard library."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONTENTS = ("metadata.txt", "LICENSE", "README.md", "__init__.py", "adjustment", "plugin", "styles", "examples")


def make_zip(folder: Path) -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"netadjust-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name in CONTENTS:
            for file in [ROOT / name, *sorted((ROOT / name).rglob("*"))]:
                inside = file.relative_to(ROOT)
                if file.is_file() and not any(part.startswith(".") or part == "__pycache__" for part in inside.parts):
                    archive.write(file, "netadjust" / inside)
    return path


if __name__ == "__main__":
    print(make_zip(Path(sys.argv[1])))
