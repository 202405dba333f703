"""Where the plugin's own files are."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ICON = str(ROOT / "plugin" / "icon.svg")
STYLES = ROOT / "styles"
EXAMPLES = ROOT / "examples"
