import os
import subprocess
import sys

from qgis_layers import assert_inserted, records
from shared_data import ROOT


def test_the_demo_leaves_whole_files_and_no_journal(tmp_path):
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, ROOT / "scripts/demo.py", tmp_path]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "7561653.6977" in done.stdout
    assert "ERROR" not in done.stderr
    assert sorted(os.listdir(tmp_path)) == ["adjusted.gpkg", "demo.qgz", "insertion.gpkg", "map.png", "report.html"]
    assert_inserted(f"{tmp_path}/adjusted.gpkg|layername=points")
    assert len(records(f"{tmp_path}/adjusted.gpkg|layername=observations")) == 18
