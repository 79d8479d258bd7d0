"""Writing files to a folder: all of them or none, and none over another unasked."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from gfl.common.errors import InputError


def check_folder(folder: Path, names: Iterable[str], force: bool, inputs: Iterable[object] = ()) -> None:
    """Refuse before any work is done, if the files could not or may not be written.

    Nothing is written over a file among the ``inputs``, even by force.
    """
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(
            f"Cannot write to {folder}: {nearest} is not a folder that you may write in. Choose another."
        )
    taken = [name for name in names if os.path.lexists(folder / name)]
    if blocked := [name for name in taken if (folder / name).is_dir()]:
        raise InputError(f"{folder / blocked[0]} is a folder. Move it, or choose another place.")
    for source in (
        Path(each) for each in inputs if isinstance(each, str | os.PathLike) and os.path.exists(each)
    ):
        if lost := [name for name in taken if (folder / name).exists() and (folder / name).samefile(source)]:
            raise InputError(
                f"{folder / lost[0]} is one of the inputs, and would be lost. Choose another folder."
            )
    if taken and not force:
        more = f" and {len(taken) - 1} more" if len(taken) > 1 else ""
        raise InputError(
            f"{folder} already holds {taken[0]}{more}. Choose another folder, or overwrite them.", "force"
        )


def write_files(
    folder: Path, files: Mapping[str, bytes], force: bool = False, stale: Iterable[str] = ()
) -> None:
    """No file takes its name until all of them are on the disk. The ``stale`` ones, of an earlier run, then go."""
    check_folder(folder, files, force)
    drafts = {name: folder / f".{name}.{uuid.uuid4().hex}" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, draft in drafts.items():
            with draft.open("wb") as file:
                file.write(files[name])
                file.flush()
                os.fsync(file.fileno())
        for name, draft in drafts.items():
            draft.replace(folder / name)
        for name in set(stale) - files.keys():
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Make room, or choose another folder."
        ) from None
    finally:
        for draft in drafts.values():
            if os.path.lexists(draft):
                draft.unlink()
