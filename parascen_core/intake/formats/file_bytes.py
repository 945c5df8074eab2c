"""The bytes of a file, and which format they are in. The name's ending is never trusted."""

import re
from os import PathLike
from pathlib import Path
from typing import Literal

from parascen_core import limits
from parascen_core.errors import DataError, LimitError, shortened

Source = str | PathLike[str] | bytes

SAVE_AS = "Save the table as CSV, xlsx, xls, ods, Parquet or JSON."

_OTHER_FORMATS = {
    rb"\x89PNG": "a PNG image",
    rb"\xff\xd8\xff": "a JPEG image",
    rb"GIF8[79]a": "a GIF image",
    rb"%PDF-": "a PDF document",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a compressed archive",
    rb"SQLite format 3": "an SQLite database",
    rb"\{\\rtf": "a rich-text document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)": "a web page or XML",
}


def content_of(source: Source) -> bytes:
    """The bytes themselves, or those of a local file."""
    if isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    elif isinstance(source, str | PathLike):
        content = _file_content(Path(source))
    else:
        raise DataError(f"A table cannot be read from a {type(source).__name__}. Give a file's path, or its bytes.")
    if len(content) > limits.FILE_BYTES:
        raise LimitError(
            f"The file is larger than the limit of {limits.FILE_BYTES / 1e6:,.0f} MB. "
            "Keep only the rows and columns that you need."
        )
    return content


def _file_content(path: Path) -> bytes:
    name = shortened(str(path), 200)
    try:
        with path.expanduser().open("rb") as file:
            return file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise DataError(f"There is no file '{name}'. Give the path of a file on this computer.") from None
    except IsADirectoryError:
        raise DataError(f"'{name}' is a folder. Give the path of a file in it.") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or "it is not a valid path"
        raise DataError(f"'{name}' cannot be opened: {reason}. Check the path and its permissions.") from None


def format_of(content: bytes) -> Literal["workbook", "parquet", "text"]:
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:200]):
        return "parquet"
    for signature, description in _OTHER_FORMATS.items():
        if re.match(signature, content[:1000]):
            raise DataError(f"The file is {description}, whatever its name says. {SAVE_AS}")
    return "text"
