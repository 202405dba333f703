"""Jobs follow each other on Qt's pooled threads."""

import threading

from pyproj import CRS
from qgis.PyQt.QtCore import QRunnable, QThreadPool

from netadjust.plugin.threads import keep_thread_state


def test_what_a_job_keeps_for_its_thread_is_there_for_the_next():
    kept, pool, seen = threading.local(), QThreadPool(), []

    class Job(QRunnable):
        def run(self):
            keep_thread_state()
            kept.jobs = getattr(kept, "jobs", 0) + 1
            seen.append((kept.jobs, CRS(25831 + kept.jobs).utm_zone))

    pool.setMaxThreadCount(1)
    for _ in range(3):
        pool.start(Job())
    pool.waitForDone()
    assert seen == [(1, "32N"), (2, "33N"), (3, "34N")]
