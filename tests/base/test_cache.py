import ast
import gc
import os
import subprocess
import sys
import time

import numpy as np
import pytest

from syllavox.base import cache
from syllavox.base.parallel import map_in_order
from syllavox.base.storage import loading_arrays, save_arrays
from syllavox.lm.model import find_child


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_root", lambda: tmp_path)
    return tmp_path / "arrays"


def test_arrays_are_made_once_and_again_if_damaged(root):
    made = []

    def make():
        made.append(1)
        return {"a/b": np.arange(1_000), "empty": np.empty((0, 2))}

    for count in (1, 1):
        arrays = cache.cached_arrays("key", make)
        assert (len(made), arrays["a/b"].tolist(), arrays["empty"].shape) == (count, list(range(1_000)), (0, 2))
        arrays["a/b"][0] = 7  # which the file must not see
    del arrays
    (root / "key" / "0.npy").write_bytes((root / "key" / "0.npy").read_bytes()[:-8])
    assert [cache.cached_arrays("key", make)["a/b"][-1] for _ in range(2)] == [999, 999]
    assert len(made) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have other folders")
def test_the_usual_folder_and_none_without_a_home(tmp_path, monkeypatch):
    for name in ("SYLLAVOX_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HOME", "TMPDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert cache.cache_root.__wrapped__() == tmp_path / ".cache" / "syllavox"
    monkeypatch.delenv("HOME")
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    assert cache.cache_root.__wrapped__() == tmp_path / f"syllavox-{os.getuid()}"


def test_old_entries_go(root):
    for number in range(20):
        cache.cached_arrays(str(number), lambda: {"a": np.zeros(1)})
    assert (len(list(root.iterdir())), (root / "19").is_dir()) == (8, True)


def test_an_inner_kernel_refuses_python():
    with pytest.raises(TypeError, match="only from kernels"):
        find_child(None, 0, 0)


def test_a_damaged_kernel_is_compiled_again(tmp_path):
    script = "from syllavox.base.edit_paths import pair_tokens; print(pair_tokens('ab', 'b')[1].tolist())"
    for damaged in ("none", "*.nbc", "*.nbi", "*path*.nbc"):
        files = list(tmp_path.rglob(damaged))
        for path in files:
            half = (content := path.read_bytes())[: len(content) // 2]
            path.write_bytes(content[:4_000] + bytes(2_000) + content[6_000:] if "path" in damaged else half)
        environment = os.environ | {"SYLLAVOX_CACHE": str(tmp_path)}
        done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
        assert done.stdout == "[False, True]\n" and bool(files) == (damaged != "none")


@pytest.mark.parametrize(("size", "keeps_time"), [(1, False), (300_000, True)])
def test_zeroed_arrays_are_noticed(root, size, keeps_time):
    values = np.arange(1, 100_000)
    cache.cached_arrays("key", lambda: {"a": values})
    status = (path := root / "key" / "0.npy").stat()
    with path.open("r+b") as file:
        file.seek(80_128)
        file.write(bytes(size))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns + (not keeps_time) * 10**9))
    assert np.array_equal(cache.cached_arrays("key", lambda: {"a": values})["a"], values)
    os.utime(path, (0, 0))  # as copying a cache does
    assert np.array_equal(cache.cached_arrays("key", pytest.fail)["a"], values)


def test_threads_may_read_arrays_at_once(root, tmp_path):
    """The collector hands over to another thread in the middle of a header, as a finaliser might."""
    arrays = {"rows": np.arange(24).reshape(2, 3, 4)}
    save_arrays(tmp_path / "arrays.npz", arrays)
    cache.cached_arrays("key", arrays.copy)

    def read(depth):
        if depth:
            return read(depth - 1)
        with loading_arrays(tmp_path / "arrays.npz") as stored:
            return stored["rows"].sum() + cache.cached_arrays("key", dict)["rows"].sum()

    def hand_over(*_):
        if sys._getframe(1).f_code is ast.parse.__code__:
            time.sleep(1e-3)

    thresholds = gc.get_threshold()
    gc.callbacks.append(hand_over)
    gc.set_threshold(1, 10**6, 10**6)
    try:
        sums = list(map_in_order(read, [0, 3, 7, 12] * 5, 4))
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.pop()
    assert sums == [2 * 276] * 20


def test_arrays_that_come_one_by_one_are_mapped_and_outlive_small_entries(root):
    arrays = cache.cached_arrays("large-1", lambda: ((name, np.arange(5_000)) for name in "ab"))
    for number in range(20):
        cache.cached_arrays(f"small-{number}", lambda: {"a": np.zeros(1)})
    cache.let_go([*arrays.values(), np.zeros(3)])
    assert arrays["b"][-1] == cache.cached_arrays("large-1", pytest.fail)["b"][-1] == 4_999
