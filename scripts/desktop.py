"""Run a script in the real QGIS desktop, under Xvfb, with the plugin installed from its zip into an empty profile."""

from __future__ import annotations

import os
import runpy
import signal
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Mapping
from pathlib import Path

HERE = Path(__file__).resolve()


def run_in_desktop(
    script: Path, *, size: tuple[int, int] = (1366, 768), env: Mapping[str, str] | None = None, timeout: float = 300
) -> str:
    """Call the script's `main(iface, plugin)` once QGIS is up, and return what was printed.

    The script can import tests/support/panel_driver.py.
    An exception in the script or in any slot, and a dialog that waits, are raised here as a RuntimeError.
    """
    make_zip = runpy.run_path(str(HERE.with_name("make_zip.py")))["make_zip"]
    with tempfile.TemporaryDirectory(prefix="netadjust-desktop-") as folder:
        work = Path(folder)
        arguments = [str(make_zip(work)), str(Path(script).resolve()), size]
        (work / "start.py").write_text(f"import runpy\nrunpy.run_path({str(HERE)!r})['start'](*{arguments!r})\n")
        environment = {name: value for name, value in os.environ.items() if name != "QGIS_CUSTOM_CONFIG_PATH"}
        # With the system's PATH, QGIS cannot find the checkout through a venv.
        environment.update(PATH=os.defpath, QT_QPA_PLATFORM="xcb", XDG_RUNTIME_DIR=folder, HOME=folder, **(env or {}))
        screen = ["xvfb-run", "--auto-servernum", f"--server-args=-screen 0 {size[0]}x{size[1]}x24"]
        (work / "global.ini").write_text("[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n")
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", folder, "--code", "start.py"]
        command = [*screen, *qgis, "--globalsettingsfile", "global.ini"]
        with open(work / "log", "w+", encoding="utf-8", errors="replace") as log:
            process = subprocess.Popen(
                command, cwd=work, env=environment, stdout=log, stderr=log, start_new_session=True
            )
            try:
                process.wait(timeout)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGTERM)
                process.wait()
            log.seek(0)
            output = log.read()
    if process.returncode:
        raise RuntimeError(f"QGIS ended with status {process.returncode}:\n{output}")
    return output


def start(archive: str, script: str, size: tuple[int, int]) -> None:
    """The half that runs inside QGIS."""
    from qgis import utils
    from qgis.PyQt.QtCore import QTimer
    from qgis.PyQt.QtWidgets import QApplication, QLabel

    def leave(status: int) -> None:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)  # a normal exit would ask whether to save the project

    def fail(*error: object) -> None:
        traceback.print_exception(*error)  # type: ignore[call-overload]
        leave(1)

    def refuse_dialogs() -> None:
        dialog = QApplication.activeModalWidget()
        if dialog is not None and not dialog.inherits("QFileDialog"):
            texts = [label.text() for label in dialog.findChildren(QLabel)]
            print(f"Nobody is here to answer the dialog {dialog.windowTitle()!r}: {texts}")
            leave(1)

    def run() -> None:
        import pyplugin_installer

        sys.excepthook = fail
        sys.path += [str(HERE.parent), str(HERE.parents[1] / "tests" / "support")]
        utils.iface.mainWindow().setGeometry(0, 0, *size)
        pyplugin_installer.instance().installFromZipFile(archive)
        utils.iface.messageBar().clearWidgets()
        runpy.run_path(script)["main"](utils.iface, utils.plugins["netadjust"])
        leave(0)

    watchdog = QTimer(utils.iface.mainWindow())
    watchdog.timeout.connect(refuse_dialogs)
    watchdog.start(5000)
    QTimer.singleShot(0, run)


if __name__ == "__main__":
    print(run_in_desktop(Path(sys.argv[1])))
