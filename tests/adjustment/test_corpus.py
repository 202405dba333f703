"""Every reference network against GNU Gama's answer, by the corpus's own comparison."""

import json
import runpy

import pytest
from shared_data import SHARED, needs_shared

from netadjust.adjustment import adjust, read_network, write_json

NETWORKS = sorted((SHARED / "reference/gama").glob("*.gkf"))


@needs_shared
@pytest.mark.parametrize("path", NETWORKS, ids=lambda path: path.stem)
def test_agrees_with_gnu_gama(path, tmp_path):
    differences = runpy.run_path(str(SHARED / "tools/check_corpus.py"))["differences"]
    expected = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    write_json(adjust(read_network(path)), tmp_path / "result.json")
    result = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    assert list(differences(result, expected)) == []
    assert result["summary"]["dimension"] == expected["dimension"]
