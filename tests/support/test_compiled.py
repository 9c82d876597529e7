import errno
import runpy

import pytest
from numba.core import caching

SOURCE = """
from rabs_gym.support import kernel

@kernel
def twice(x):
    return 2 * x
"""


@pytest.fixture
def fresh_kernel(tmp_path):
    """Give the kernel as a new process would find it, with only the disk to remember it."""
    (tmp_path / "kernels.py").write_text(SOURCE)
    return lambda: runpy.run_path(str(tmp_path / "kernels.py"), run_name="runpy")["twice"]


DAMAGE = {
    "empty": lambda content: b"",
    "zeroed inside": lambda content: content[:300] + bytes(200) + content[500:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again_and_mended(fresh_kernel, tmp_path, suffix, damage):
    fresh_kernel()(1)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    for hits in (0, 1):
        twice = fresh_kernel()
        assert (twice(4), len(twice.stats.cache_hits)) == (8, hits)


def test_a_full_disk_costs_only_the_cache(fresh_kernel, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert fresh_kernel()(4) == 8
