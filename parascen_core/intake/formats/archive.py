"""Several files as one zip archive, which is how they are kept in a workspace."""

import io
import zipfile
from collections.abc import Iterable
from pathlib import PurePosixPath

from parascen_core import limits
from parascen_core.errors import DataError, LimitError

_OF_A_DOCUMENT = ("[Content_Types].xml", "mimetype", "content.xml", "xl/")


def bundle(files: Iterable[tuple[str, bytes]]) -> bytes:
    """An archive of named files. The same files always give the same bytes."""
    buffer, taken = io.BytesIO(), set()
    with zipfile.ZipFile(buffer, "w") as archive:
        for given, content in files:
            path = PurePosixPath(given.replace("\\", "/").encode(errors="replace").decode())
            name, copy = path.name, 1
            while name in taken:
                copy += 1
                name = f"{path.stem} ({copy}){path.suffix}"
            taken.add(name)
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def bundled_names(content: bytes) -> list[str]:
    """The files in an archive; none if the bytes are something else, such as a workbook."""
    if not content.startswith(b"PK\x03\x04"):
        return []
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
    except Exception:  # zipfile has no one class for a damaged archive
        return []
    if any(name.startswith(_OF_A_DOCUMENT) for name in names):
        return []
    return [
        name for name in names if not name.endswith("/") and not name.startswith("__MACOSX/") and not _is_hidden(name)
    ]


def unbundled(content: bytes, names: list[str]) -> dict[str, bytes]:
    """Together, the files must keep to the limit for one."""
    if len(names) > limits.MODEL_COLUMNS:
        raise LimitError(f"There are {len(names):,} files, and the limit is {limits.MODEL_COLUMNS}. Give fewer.")
    files, room = {}, limits.FILE_BYTES
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name in names:
                if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise NotImplementedError  # the other methods unpack without a bound
                with archive.open(name) as member:
                    files[name] = member.read(room + 1)
                if (room := room - len(files[name])) < 0:
                    break
    except Exception:
        raise DataError(
            "The archive is damaged, locked or packed in an unusual way. Unpack it, and give its files."
        ) from None
    if room < 0:
        raise LimitError(
            f"Together the files are larger than the limit of {limits.FILE_BYTES / 1e6:,.0f} MB. "
            "Keep only the rows and columns that you need."
        )
    return files


def _is_hidden(name: str) -> bool:
    return PurePosixPath(name).name.startswith(".")
