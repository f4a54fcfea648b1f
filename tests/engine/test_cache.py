"""The cache of compiled code, tried on two tiny kernels that have one name and one signature."""

import logging
import os
import shutil
import sys

import pytest

from pstw_etl import solve
from pstw_etl.engine.compiled import jit, notices


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PSTW_CACHE_DIR", str(tmp_path / "cache"))
    notices.begin_run()
    return tmp_path / "cache"


def adding():
    @jit.kernel
    def _search(value):
        return value + 1

    return _search


def doubling():
    @jit.kernel
    def _search(value):
        return value * 2

    return _search


def is_loaded(kernel):
    kernel(10)
    return bool(kernel.stats.cache_hits)


def test_kernels_of_one_name_keep_their_own_code(cache):
    assert [make()(10) for make in (adding, doubling, adding, doubling)] == [11, 20, 11, 20]
    one, other = cache.iterdir()
    codes = one.read_bytes(), other.read_bytes()
    one.write_bytes(codes[1])
    other.write_bytes(codes[0])
    assert [make()(10) for make in (adding, doubling)] == [11, 20]


def test_each_call_that_compiles_says_so_once_though_logging_is_not_set_up(tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.WARNING, "pstw_etl")
    for _ in range(2):
        shutil.rmtree(tmp_path / "cache", ignore_errors=True)
        solve([(0, 1, 2)])
        caplog.clear()
        with monkeypatch.context() as patch:
            patch.setenv("PSTW_CACHE_DIR", str(tmp_path / "cache"))
            assert [make()(10) for make in (adding, doubling)] == [11, 20]
        assert [message[:20] for message in caplog.messages] == ["Compiling the engine"]


def test_a_cache_that_cannot_be_written_only_costs_time_and_says_so_once(cache, monkeypatch, caplog):
    cache.touch()
    monkeypatch.setenv("PSTW_CACHE_DIR", str(cache / "in a file"))
    assert [make()(10) for make in (adding, doubling)] == [11, 20]
    assert caplog.text.count("Set PSTW_CACHE_DIR to a folder that can be written") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_code_that_others_can_write_is_not_loaded(cache, caplog):
    umask = os.umask(0)
    try:
        assert [is_loaded(adding()) for _ in range(2)] == [False, True]
    finally:
        os.umask(umask)
    next(cache.iterdir()).chmod(0o666)
    assert [is_loaded(adding()) for _ in range(2)] == [False, True]
    if os.geteuid() == 0:
        os.chown(next(cache.iterdir()), 54321, -1)
        assert not is_loaded(adding())
    cache.chmod(0o777)
    assert not is_loaded(adding())
    assert f"Other users can write to {cache}" in caplog.text
