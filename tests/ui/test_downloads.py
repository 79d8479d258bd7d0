from types import SimpleNamespace

from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage

from gfl.ui import downloads


def test_a_file_outlives_other_tabs_redraws_and_then_goes(monkeypatch):
    files = MediaFileManager(storage := MemoryMediaFileStorage("/media"))
    monkeypatch.setattr(downloads.runtime, "get_instance", lambda: SimpleNamespace(media_file_mgr=files))

    def make():
        return downloads.held(lambda: b"a,b", "pairs.csv", "text/csv")

    def is_there_after_redraws():
        for _ in range(3):
            files.remove_orphaned_files()
        return any(each in url for each in storage._files_by_id)

    url = files.execute_deferred(files.add_deferred(make, "text/csv", "button", "pairs.csv"))
    assert is_there_after_redraws()
    (release := downloads._releases.pop()).cancel()
    release.function(*release.args)
    assert not is_there_after_redraws()
