"""Building, and the cache on disk."""

import os
import shutil
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import Future
from types import SimpleNamespace

import pytest
from support import ARM, FIXTURES

import gato
from gato import _progress, _tools

# A process started in the background inherits a SIGINT that is ignored.
HEARS_INTERRUPTS = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
COMPILE = f"{HEARS_INTERRUPTS}; import gato, sys; print(gato.compile(sys.argv[1], N=8).joints)"


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


@pytest.fixture
def copier(arm, cache, tmp_path, monkeypatch):
    """An empty cache, and a compiler that links at once by copying the library of `arm`.

    It waits while the file `hold` exists, and notes each library in the file `linked`.
    """
    real = next(p.parent for p in cache.glob("*/entry.json") if "continuous_n8" in p.read_text())
    shutil.copy(real / "solver.so", tmp_path)
    text = f"""
    cd '{tmp_path}'
    for last; do :; done
    case "$*" in *-shared*)
        touch started
        while [ -e hold ]; do sleep 0.05; done
        echo >> linked
        cp solver.so "$last"
    esac"""
    monkeypatch.setenv("CXX", script(tmp_path / "c++", text))
    monkeypatch.setenv("GATO_CACHE_DIR", str(tmp_path / "cache"))
    return lambda: len((tmp_path / "linked").read_text())


def start_compiling():
    command = [sys.executable, "-c", COMPILE, ARM]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_only_the_first_compile_builds_and_it_says_so(copier, capfd, tmp_path, monkeypatch):
    gato.compile(ARM, N=8)
    assert "gato: building continuous_n8" in capfd.readouterr().err
    (tmp_path / "robots").mkdir()
    shutil.copy(ARM, tmp_path / "robots")
    monkeypatch.chdir(tmp_path)
    gato.compile(ARM.name, N=8)
    assert (copier(), capfd.readouterr().err) == (1, "")


def test_the_key_has_the_content_options_compiler_and_processor(copier, tmp_path, monkeypatch):
    path = tmp_path / ARM.name
    shutil.copy2(ARM, path)
    gato.compile(path, N=8)
    path.write_text(ARM.read_text().replace("2.3", "2.4"))
    shutil.copystat(ARM, path)
    gato.compile(path, N=8)
    gato.compile(path, N=8, armature=0.1)
    with open(os.environ["CXX"], "a") as compiler:
        compiler.write("# another release\n")
    gato.compile(path, N=8)
    monkeypatch.setattr("gato._tools.instruction_sets", lambda: ["another"])
    gato.compile(path, N=8)
    monkeypatch.setattr("gato._tools.gato_digest", lambda: "another")
    gato.compile(path, N=8)
    assert copier() == 6


def test_two_processes_at_once_build_once(copier, tmp_path):
    (tmp_path / "hold").touch()
    processes = [start_compiling(), start_compiling()]
    wait_for((tmp_path / "started").exists)
    # Time for the other to reach the lock. Were it late, it would find the entry instead.
    time.sleep(1)
    (tmp_path / "hold").unlink()
    assert [process.communicate()[0] for process in processes] == ["['slew', 'hinge']\n"] * 2
    assert copier() == 1


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_build_leaves_no_trace_in_the_next(copier, tmp_path, blow):
    (tmp_path / "hold").touch()
    process = start_compiling()
    wait_for((tmp_path / "started").exists)
    os.killpg(process.pid, blow)
    assert process.communicate(timeout=120)[0] == ""
    (tmp_path / "hold").unlink()
    assert gato.compile(ARM, N=8).joints == ["slew", "hinge"]
    assert sorted(path.suffix for path in (tmp_path / "cache").iterdir()) == ["", ".lock"]


@pytest.mark.parametrize("file", ["solver.so", "entry.json"])
def test_a_damaged_entry_is_built_again(copier, tmp_path, file):
    start_compiling().communicate()
    (damaged,) = (tmp_path / "cache").glob(f"*/{file}")
    os.truncate(damaged, damaged.stat().st_size // 2)
    assert gato.compile(ARM, N=8).joints == ["slew", "hinge"]
    assert copier() == 2


def cache_command(*words):
    done = subprocess.run(
        [_tools.GATO, "cache", *words], capture_output=True, text=True, check=True
    )
    return done.stdout


def test_locking_no_joint_shares_the_build_without_locks(copier):
    for lock in (None, [], {}):
        gato.compile(ARM, N=8, lock=lock)
    assert cache_command("list").splitlines()[-1].startswith("1 ")


def test_the_command_lists_the_cache_and_clears_nothing_but_that(copier, tmp_path):
    cache = tmp_path / "cache"
    assert cache_command().startswith("0 entries") and not cache.exists()
    robot = gato.compile(ARM, N=8)
    others = [cache / "notes.txt", cache / ("a" * 32) / "thesis", cache / "cuda/mine.bin"]
    for file in [*others, *(cache / f"cuda/{'b' * 16}.{end}" for end in ("bin", "lock"))]:
        file.parent.mkdir(exist_ok=True)
        file.write_text("x")
    listed = cache_command("list")
    assert "Python solver: continuous.urdf (N=8)" in listed and "CUDA kernels" in listed
    assert listed.splitlines()[-1].startswith("2 entries")

    assert cache_command("clear").startswith("Removed 2 entries")
    assert {file for file in cache.rglob("*") if file.is_file()} == set(others)
    assert robot.tip([0, 0]).position.shape == (3,)
    gato.compile(ARM, N=8)
    assert copier() == 2


def test_clearing_spares_a_build_that_is_running(copier, tmp_path):
    (tmp_path / "hold").touch()
    process = start_compiling()
    wait_for((tmp_path / "started").exists)
    said = cache_command("clear")
    (tmp_path / "hold").unlink()
    assert "is being built" in said and process.communicate()[0] == "['slew', 'hinge']\n"


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_long_build_says_how_far_it_is(monkeypatch, is_terminal):
    files, shown = [Future(), Future()], []
    files[0].set_result(None)

    def write(text):
        shown.append(text)
        if not files[1].done():
            files[1].set_exception(gato.BuildError("out of memory"))

    stream = SimpleNamespace(write=write, flush=lambda: None, isatty=lambda: is_terminal)
    monkeypatch.setattr(_progress, "_LOG_PERIOD", 0.01)
    with monkeypatch.context() as patch, pytest.raises(gato.BuildError):
        patch.setattr(sys, "stderr", stream)
        _progress.follow(files)
    said = "".join(shown)
    assert "gato: compiled 1 of 2 files in" in said and ("\r" in said) == is_terminal


def test_warnings_come_on_every_compile(copier):
    path = FIXTURES / "cases/triangle_inequality.urdf"
    for _ in range(2):
        with pytest.warns(gato.UrdfWarning, match="stick") as caught:
            gato.compile(path, N=8, name="Continuous")
        assert caught[0].filename == __file__
        assert str(caught[0].message).startswith(f"{path}:")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        gato.compile(path, N=8, name="Continuous", warnings=False)


def test_a_files_name_is_no_flag_and_the_path_has_no_say(copier, tmp_path, monkeypatch):
    script(tmp_path / "gato", "exit 1")
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    path = shutil.copy(ARM, tmp_path / "--help; $(x).urdf")
    assert gato.compile(path, N=8, name="Continuous").nv == 2


def test_what_is_missing_or_fails_is_named(tmp_path, monkeypatch):
    def refused(words, **environment):
        with monkeypatch.context() as patch, pytest.raises(gato.BuildError, match=words):
            for name, value in environment.items():
                patch.setenv(name, str(value))
            gato.compile(ARM, N=8)

    refused(r"no C\+\+ compiler.*g\+\+.*set CXX", PATH=tmp_path, CXX="")
    refused("CXX is `no-such-compiler -O2`", CXX="no-such-compiler -O2")
    broken = script(tmp_path / "broken", "echo out of memory >&2; exit 3")
    refused("broken` failed with status 3.*\nout of memory", CXX=broken)
    refused("set GATO_CACHE_DIR", GATO_CACHE_DIR=f"{broken}/cache")
