"""A file's bytes: what kind of file they are, how their text is encoded, and what an archive holds."""

import codecs
import io
import os
import re
import zipfile
from collections.abc import Iterable
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Literal

from parascen_core import limits
from parascen_core.errors import DataError, LimitError
from parascen_core.intake.notes import Notes
from parascen_core.phrases import shortened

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

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 874, 932, 949, 950, 850)]

_OF_A_DOCUMENT = ("[Content_Types].xml", "mimetype", "content.xml", "xl/")


def content_of(source: Source) -> bytes:
    """The bytes themselves, or those of a local file."""
    if isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    elif isinstance(source, str | PathLike):
        content = _file_content(Path(source))
    else:
        raise DataError(f"A table cannot be read from a {type(source).__name__}. Give a file's path, or its bytes.")
    check_bytes(content, plain=True)
    return content


def check_bytes(content: bytes, *, plain: bool) -> None:
    if len(content) > (limit := limits.PLAIN_BYTES if plain else limits.FILE_BYTES):
        raise LimitError(
            f"The file is larger than the limit of {limit / 1e6:,.0f} MB. Keep only the rows and columns that you need"
            + ("." if plain else ", or save it as a plain CSV with one header row, which may be larger.")
        )


def _file_content(path: Path) -> bytes:
    name = shortened(str(path), 200)
    try:
        with path.expanduser().open("rb") as file:
            # One large read would set aside the whole limit. A pipe has no size to go by.
            return file.read(min(os.fstat(file.fileno()).st_size or limits.PLAIN_BYTES, limits.PLAIN_BYTES) + 1)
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


_CODE_PAGES += ["gb18030", "euc_jp", "koi8_r", "mac_roman"]
_SAMPLE_BYTES = 100_000
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\0-\x7fÀ-ÿ€£¥°µ²³§©®±·º ª«»\u00a0–—‘’“”…‰œ]")
_UNDECODED = re.compile(r"[\udc80-\udcff]")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1e]")
_INVISIBLE_STARTS = "\x1b\0\x1a\ufeff\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e"  # far quicker to look for
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\0\x1a\ufeff\u200b\u200e\u200f\u202a-\u202e]")


def decode(content: bytes, encoding: str | None, notes: Notes) -> tuple[str, str | None]:
    """The text, with plain line ends and nothing invisible, and its encoding if it has just one."""
    if encoding := encoding or _marked_encoding(content, notes):
        try:
            text = content.decode(encoding)
        except UnicodeError as error:
            raise DataError(
                f"The file is not valid {encoding} at byte {getattr(error, 'start', 0):,}. "
                "Set another encoding, or save the file again as UTF-8."
            ) from None
        _refuse_binary(text)
    else:
        text, encoding = _decode_unmarked(content, notes)
    if any(mark in text for mark in _INVISIBLE_STARTS):
        text = _INVISIBLE.sub("", text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, encoding


def _marked_encoding(content: bytes, notes: Notes) -> str | None:
    """UTF-16 or UTF-32, known by a byte-order mark or by the zero byte beside each digit."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if not encoding and zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 20:
            encoding = name
    if encoding:
        notes.add(f"The text was read as {encoding.upper()}.")
    return encoding


def _decode_unmarked(content: bytes, notes: Notes) -> tuple[str, str | None]:
    text = content.decode("utf-8", errors="surrogateescape")
    _refuse_binary(text)
    first_fault = None if text.isascii() else _UNDECODED.search(text)
    if not first_fault:
        return text, "utf-8"
    sample = text[: first_fault.start() + _SAMPLE_BYTES]
    faults = len(_UNDECODED.findall(sample))
    if len(sample) - len(sample.encode("ascii", errors="ignore")) >= 2 * faults:
        line = text.count("\n", 0, first_fault.start()) + 1
        notes.add(f"The text is UTF-8 but for a few bytes, the first in row {line}, which were read as cp1252.")
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
        return text.translate(western), None
    encoding = _code_page(content)
    notes.add(f"The text is not UTF-8 and was read as {encoding}. If names look garbled, set another encoding.")
    text = content.decode(encoding, errors="replace")
    return text, None if "\ufffd" in text else encoding


def _code_page(content: bytes) -> str:
    # Digits and separators say nothing about the code page, and would drown the few letters that do.
    start = next(re.finditer(rb"[\x80-\xff]", content)).start()
    pieces = re.split(rb'[\r\n\t,;"]', content[max(start - 40, 0) : start + _SAMPLE_BYTES])
    whole = pieces if len(content) <= start + _SAMPLE_BYTES else pieces[:-1]
    sample = b" ".join(dict.fromkeys(piece for piece in whole if not piece.isascii()))
    # A few accents are too little for statistics, and the Western code page is by far the likeliest.
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        return "cp1252"
    from charset_normalizer import from_bytes  # slow to import and seldom needed

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _refuse_binary(text: str) -> None:
    sample = text[:4000]
    if len(_CONTROL.findall(sample)) > max(2, len(sample) / 50):
        raise DataError(f"The file holds binary data rather than a table. {SAVE_AS}")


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
