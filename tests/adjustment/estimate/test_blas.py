import os
import subprocess
import sys

import pytest

from netadjust.adjustment.estimate import blas

PROBE = """
from netadjust.adjustment.estimate.blas import _controls, one_thread
threads, set_threads = _controls()
set_threads(2)
with one_thread():
    inside = threads()
print(inside, threads())
"""


@pytest.mark.skipif(not blas._controls(), reason="scipy does not use OpenBLAS here")
def test_the_hosts_thread_count_comes_back():
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.check_output([sys.executable, "-c", PROBE], env=environment, text=True).split() == ["1", "2"]
