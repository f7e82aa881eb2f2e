import os
import subprocess
import sys

import pytest

SCRIPT = """
from horizon.pricing.compiling import compiled
from inner import _step

@compiled
def twice(x):
    return _step(_step(x))

print(twice(1), sum(twice.stats.cache_hits.values()))
"""
INNER = "from horizon.pricing.compiling import compiled\n@compiled\ndef _step(x):\n    return x + {}\n"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "inner.py").write_text(INNER.format(1))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run():
        command = [sys.executable, tmp_path / "script.py"]
        return subprocess.run(command, env=environment, capture_output=True, text=True).stdout.split()

    assert run() == ["3", "0"]
    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_cache_is_discarded_and_written_again(tmp_path, run, suffix):
    for path in (tmp_path / "cache").rglob(f"*.{suffix}"):
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert (run(), run()) == (["3", "0"], ["3", "1"])


def test_a_change_to_a_called_function_is_not_hidden_by_the_cache(tmp_path, run):
    (tmp_path / "inner.py").write_text(INNER.format(10))
    assert run() == ["21", "0"]
