"""The command as a process: interrupted, on a legacy console, without a home, and given nonsense."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from gfl.cli import check, main
from gfl.common.locations import APP_ROOT
from tests.geo.files import CLEAN, column, frame, geojson

pytestmark = pytest.mark.slow

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
GFL = [sys.executable, "-m", "gfl"]
PATIENCE = 120  # seconds; the work that is interrupted would take hours


def environment(**more):
    return os.environ | {"PYTHONPATH": str(APP_ROOT)} | more


@contextlib.contextmanager
def running(command, scratch):
    process = subprocess.Popen(
        command,
        env=environment(TMPDIR=str(scratch)),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def wait_until(is_so):
    deadline = time.monotonic() + PATIENCE
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def press_ctrl_c(process, scratch):
    """As a terminal does: to every process of the group. The pipes close only when the last of them ends."""
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 130
    assert [line for line in errors.splitlines() if " of " not in line] == []
    assert list(scratch.iterdir()) == []


@posix_only
@pytest.mark.parametrize(
    ("workers", "moment"),
    [
        ("--threads", "importing"),
        ("--threads", "working"),
        ("--processes", "starting"),
        ("--processes", "working"),
    ],
)
def test_ctrl_c(workers, moment, tmp_path):
    with running(
        [*GFL, "simulate", "--design", "grid", "--draws", "20000", workers, "2"], tmp_path
    ) as process:
        if moment == "importing":
            wait_until(lambda: any(tmp_path.iterdir()))
            time.sleep(0.05)
        elif moment == "starting":
            wait_until(lambda: len(psutil.Process(process.pid).children()) >= 3)
            time.sleep(0.1)
        else:
            assert " of " in process.stderr.readline()
        press_ctrl_c(process, tmp_path)


@posix_only
def test_ctrl_c_inside_a_library_that_does_not_return(tmp_path):
    script = """
import hashlib, sys, tempfile
from gfl.cli import check, main
def stuck(args):
    tempfile.mkdtemp()
    print(flush=True)
    hashlib.pbkdf2_hmac("sha512", b"a", b"b", 2**31 - 1)
check.run, sys.argv = stuck, ["gfl", "check"]
sys.exit(main())
"""
    with running([sys.executable, "-c", script], tmp_path) as process:
        process.stdout.readline()
        time.sleep(0.1)
        press_ctrl_c(process, tmp_path)


@posix_only
def test_ctrl_c_while_python_builds_a_dataclass(tmp_path, monkeypatch):
    """A dataclass's methods are made by running a string, which is where Ctrl-C can fall during an import."""
    (tmp_path / "building.py").write_text("""
import sys
from gfl.cli import check, main
check.run = lambda args: exec("import time; print(flush=True); time.sleep(1000)")
sys.argv = ["gfl", "check"]
sys.exit(main())
""")
    monkeypatch.chdir(tmp_path)
    (scratch := tmp_path / "scratch").mkdir()
    with running([sys.executable, "-m", "building"], scratch) as process:
        process.stdout.readline()
        press_ctrl_c(process, scratch)


def test_a_cp1252_console(tmp_path):
    names = ["Łódź", "東京", "Köln", "Lake"]
    (tmp_path / "map.geojson").write_bytes(geojson(frame(name=names))[0].data)
    (tmp_path / "t.csv").write_text(column([1.5, 2, 3, 4], [*names[:3], "Lake County"]), encoding="utf-8")
    done = subprocess.run(
        [*GFL, "check", "map.geojson", "t.csv"],
        cwd=tmp_path,
        env=environment(PYTHONIOENCODING="cp1252"),
        capture_output=True,
    )
    shown = " ".join(done.stdout.decode("cp1252").split())
    assert (done.returncode, done.stderr) == (0, b"")
    assert (
        all(text in shown for text in ("Köln", "Lake County -> Lake", "\\u6771", "ódz")) and "?" not in shown
    )


KERNEL = """
import numpy as np
{before}
from gfl.core.graph import Graph
print(Graph(3, [(0, 1)]).pieces().tolist())
"""


@pytest.mark.parametrize(
    "before",
    [
        "import numba.core.caching as c; c.CacheImpl._locator_classes = []",
        "import numba.core.cpu as c; numba = __import__('numba'); numba.njit(lambda: 0)(); del c.CPUTargetOptions",
    ],
    ids=["nowhere to cache", "no private options"],
)
def test_kernels_run_without_what_numba_does_not_promise(before, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", KERNEL.format(before=before)],
        env=environment(NUMBA_CACHE_DIR=str(tmp_path)),
        capture_output=True,
        text=True,
    )
    assert (done.stdout, done.stderr) == ("[0, 0, 1]\n", "")


@posix_only
def test_a_home_is_lent_only_if_nobody_else_can_write_there(tmp_path, monkeypatch):
    from gfl.cli.cache_folder import use_a_writable_home

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("HOME", absent := str(tmp_path / "absent"))
    use_a_writable_home()
    (lent,) = tmp_path.iterdir()
    assert os.environ["HOME"] == str(lent)
    lent.chmod(0o777)
    monkeypatch.setenv("HOME", absent)
    use_a_writable_home()
    assert os.environ["HOME"] == absent


def test_a_fault_of_our_own_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr(check, "given_in", lambda *given: 1 / 0)
    assert main(["check", "map.zip"]) == 1
    assert capsys.readouterr().err.startswith("gfl: Failed unexpectedly (ZeroDivisionError")


NONSENSE = ["", "-1", "0", "nan", "inf", "1e308", "1e-320", "9" * 30, "\udcff", "#0", "a=b"]
ANALYZE = "steps regions lambda sigma level min-size max-regions jitter early-stop budget width threads title"
CHECK = (
    "value map-key table-key where name layer crs map-encoding sheet encoding separator decimal skip-rows "
    "header-rows missing zero neighbors nearest neighbor-ids tolerance only leave-out se moe moe-level limits-level per"
)


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        (command, flag)
        for command, flags in (
            ("analyze", ANALYZE),
            ("check", CHECK),
            ("simulate", "deltas noise seed steps lambda"),
        )
        for flag in flags.split()
    ],
)
def test_nonsense_in_a_flag_gives_a_result_or_a_message(command, flag, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "map.geojson").write_bytes(geojson()[0].data)
    (tmp_path / "t.csv").write_text(CLEAN, encoding="utf-8")
    rule = [] if flag in ("steps", "regions", "lambda") else ["--regions", "2"]
    words = {
        "check": ["map.geojson", "t.csv"],
        "analyze": ["map.geojson", "t.csv", *rule],
        "simulate": ["--draws", "1"],
    }
    for value in NONSENSE:
        assert main([command, *words[command], f"--{flag}={value}", "--json"]) in (0, 2), (
            value,
            capsys.readouterr().err,
        )


@posix_only
def test_the_files_are_written_though_nobody_reads_what_is_printed(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*GFL, "analyze", "--example", "overdose", "--regions", "2", "--out", tmp_path]
    status = subprocess.run(
        command, env=environment(), stdout=writer, stderr=writer, timeout=PATIENCE
    ).returncode
    os.close(writer)
    assert status == 0 and (tmp_path / "summary.pdf").stat().st_size
