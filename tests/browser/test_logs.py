from tests.browser.logs import LogPart, faults

PACKAGES = "/home/ann/gfl/.venv/lib/python3.11/site-packages"
WEBSOCKET = [
    f"{PACKAGES}/starlette/routing.py",
    "/usr/lib/python3.11/asyncio/tasks.py",
    f"{PACKAGES}/starlette/websockets.py",
]


def traceback(*files):
    frames = "".join(f'  File "{file}", line 1, in f\n    f()\n' for file in files)
    return f"Traceback (most recent call last):\n{frames}RuntimeError: gone\n"


def test_only_the_upstream_traceback_is_excused_and_only_after_a_cut():
    assert faults(traceback(*WEBSOCKET)) and not faults(traceback(*WEBSOCKET), was_cut=True)
    assert faults(traceback(f"{PACKAGES}/pandas/core.py"), was_cut=True)
    for ours in ("/home/ann/gfl/gfl/ui/page.py", "/home/ann/gfl/pages/data.py", f"{PACKAGES}/gfl/ui/page.py"):
        assert faults(traceback(*WEBSOCKET, ours), was_cut=True)
        assert len(faults(traceback(*WEBSOCKET) + traceback(ours), was_cut=True)) == 1


def test_a_test_reads_only_its_own_part(tmp_path):
    path = tmp_path / "server.log"
    path.write_text(traceback("earlier.py"))
    part = LogPart(path)
    assert part.faults() == []
    path.write_text(traceback("earlier.py") + traceback("later.py"))
    assert ["later.py" in fault for fault in part.faults()] == [True]
