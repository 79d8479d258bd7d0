"""Released, and no longer used."""

from gfl.analysis import Analysis
from gfl.export import files


def all_files(analysis: Analysis, threads: int | None) -> dict[str, bytes]:
    return files.make_all(analysis)
