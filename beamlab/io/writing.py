"""Writing a file so that a full disk, an error or an interrupt leaves the old one as it was."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from .. import checks


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a new file to write, which takes the place of `path` once the block has succeeded.

    A link is followed, the permissions stay, and a file that may not be written is refused.
    """
    name = checks.file_name(path)
    target = Path(os.path.realpath(name))
    if target.exists() and not (target.is_file() or target.is_dir()):
        yield target  # a pipe or a device holds nothing to lose
        return
    draft = target.with_name(f".beamlab-{secrets.token_hex(4)}.tmp")
    try:
        if target.exists():
            target.open("ab").close()
        try:
            draft.touch(exist_ok=False)
        except PermissionError:
            if not target.exists():
                raise
            draft = target  # a writable file in a closed folder can only be written in place
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
    if draft == target:
        yield target
        return
    try:
        yield draft
        with draft.open("ab") as file:
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # there may be no old file, or no permissions on a disk
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write(path: str | os.PathLike[str], content: bytes) -> None:
    """Write all of the content, or nothing."""
    with replacing(path) as draft:
        draft.write_bytes(content)
