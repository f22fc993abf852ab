import gzip
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from support import ROOT

from syllavox import SyllavoxError
from syllavox.base.parallel import map_in_order
from syllavox.base.storage import loading_arrays, replacing
from syllavox.base.textfiles import read_lines

TEXTS = {
    "cp1252": "“El niño está en la montaña.”\n¿Qué pasa?",
    "cp949": "안녕하세요\n오늘 날씨가 좋습니다",
    "gb18030": "今天天气很好，我们一起去公园散步。\n这是语音识别的一个例子，请大家认真学习。",
    "cp932": "今日はとても良い天気ですね。\nこれは音声認識のテストです。\nわたしたちは、あした公園に行くつもりです。",
}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["own", "utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("code_page", TEXTS)
def test_text_reads_the_same_however_it_is_saved(tmp_path, code_page, encoding, line_end):
    path = tmp_path / "text"
    path.write_bytes(TEXTS[code_page].replace("\n", line_end).encode(code_page if encoding == "own" else encoding))
    assert list(read_lines(path)) == TEXTS[code_page].split("\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", ["", "é", "北京", "ʃˈʒəːθ\tɾʔɛ̃ʰ", "§€∑√≠→★😀", "한국어 문장\n" * 99_999], ids=lambda text: ascii(text[:2])
)
def test_unicode_is_read_whatever_it_holds(tmp_path, text, encoding):
    (tmp_path / "text").write_text(f"{text}\n", encoding)
    assert list(read_lines(tmp_path / "text")) == text.split("\n")


@pytest.mark.parametrize("encoding", ["utf-16-be", "utf-32-be"])
def test_a_large_file_may_be_big_endian(tmp_path, encoding):
    (tmp_path / "text").write_text("\ufeff" + "한국어 문장\n" * 99_999, encoding)
    assert list(read_lines(tmp_path / "text")) == ["한국어 문장"] * 99_999


def test_gzip(tmp_path):
    (tmp_path / "text").write_bytes(gzip.compress(b"a b\nc"))
    assert list(read_lines(tmp_path / "text")) == ["a b", "c"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"RIFF\0\0\0\0WAVE", "not a text file"), (gzip.compress(b"words " * 999, mtime=0)[:-12], "cut off")],
)
def test_other_files_are_refused_by_name(tmp_path, data, cause):
    (tmp_path / "odd").write_bytes(data)
    with pytest.raises(SyllavoxError, match=f"odd: .*{cause}"):
        list(read_lines(tmp_path / "odd"))


def test_stray_zero_bytes_do_not_make_utf16(tmp_path):
    (tmp_path / "text").write_bytes("turn on the café lights\0\nstop\n".encode())
    assert list(read_lines(tmp_path / "text")) == ["turn on the café lights", "stop"]


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        ("北京", "gb18030"),  # or two Korean syllables
        ("It’s a naïve café.", "cp1252"),  # or "naďve"
        ("Wczoraj poszłam do księgarni po książkę.", "cp1250"),
        ("Dışarıda yağmur yağıyor.", "cp1254"),
        ("Сегодня хорошая погода, и мы идём гулять.", "cp1251"),
        ("Σήμερα ο καιρός είναι καλός.", "cp1253"),
        ("a b\nc", "utf-16-le"),  # with no byte-order mark
        ("a b\nc", "utf-16-be"),
        ("Сегодня хорошая погода", "utf-16-le"),
    ],
)
def test_an_unclear_code_page_is_refused(tmp_path, text, code_page):
    (tmp_path / "text").write_text(text, code_page)
    with pytest.raises(SyllavoxError, match=r"text: .*save it as UTF-8$"):
        list(read_lines(tmp_path / "text"))


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(SyllavoxError, match="kept: no space"), replacing(tmp_path / "kept") as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"kept": "old"}


def test_a_pipe_or_device_is_never_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(SyllavoxError, match="device or a pipe"), replacing(tmp_path / "pipe"):
        pass
    assert (tmp_path / "pipe").is_fifo()


def test_pickled_arrays_are_refused(tmp_path):
    np.savez(tmp_path / "arrays.npz", means=np.array([{}], object))
    with pytest.raises(SyllavoxError, match="damaged"), loading_arrays(tmp_path / "arrays.npz") as stored:
        stored["means"]


def test_parallel_work_keeps_its_order():
    second_done = threading.Event()

    def work(number):
        if number == 0:
            assert second_done.wait(10)
        second_done.set()
        return number

    assert list(map_in_order(work, range(20), jobs=2)) == list(range(20))


@pytest.fixture
def toy_package(tmp_path):
    """A kernel that calls one in another file, under a copy of the real decorators."""
    package = tmp_path / "toy"
    package.mkdir()
    for module in (ROOT / "base").glob("*.py"):
        (package / module.name).write_bytes(module.read_bytes())
    (package / "outer.py").write_text(
        "from .kernels import kernel\nfrom .inner import inner\n@kernel\ndef outer(): return inner()\n"
    )

    def run(value, **environment):
        (package / "inner.py").write_text(f"from .kernels import kernel\n@kernel\ndef inner(): return {value}\n")
        script = "from toy.outer import outer; print(outer(), len(outer.stats.cache_misses))"
        done = subprocess.run(
            [sys.executable, "-B", "-c", script],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            check=True,
        )
        result, compiled = map(int, done.stdout.split())
        return result, bool(compiled)

    return run


def test_the_kernel_cache_notices_an_edited_callee(toy_package, tmp_path):
    cache = {"SYLLAVOX_CACHE": str(tmp_path / "cache")}
    assert [toy_package(value, **cache) for value in (1, 1, 2)] == [(1, True), (1, False), (2, True)]


def test_each_kind_of_processor_has_its_own_kernels(toy_package, tmp_path):
    own = {"SYLLAVOX_CACHE": str(tmp_path / "cache")}
    assert [toy_package(1, **own | other)[1] for other in ({}, {"NUMBA_CPU_NAME": "generic"}, {})] == [
        True,
        True,
        False,
    ]
    assert [len(list(folder.rglob("outer*.nb?"))) for folder in (tmp_path / "cache").iterdir()] == [2, 2]


def test_kernels_run_and_cache_without_a_writable_home(toy_package, tmp_path):
    blocked = str(tmp_path / "toy" / "outer.py" / "below a file")
    no_home = {"SYLLAVOX_CACHE": blocked, "XDG_CACHE_HOME": blocked}
    assert [toy_package(1, **no_home, TMPDIR=str(tmp_path))[1] for _ in range(2)] == [True, False]
    assert toy_package(1, **no_home, TMPDIR=blocked) == (1, True)
