"""From bytes to text."""

import codecs
import re

from parascen_core.errors import DataError
from parascen_core.intake.formats.file_bytes import SAVE_AS
from parascen_core.intake.notes import Notes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 874, 932, 949, 950, 850)]
_CODE_PAGES += ["gb18030", "euc_jp", "koi8_r", "mac_roman"]
_SAMPLE_BYTES = 100_000
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\0-\x7fÀ-ÿ€£¥°µ²³§©®±·º ª«»\u00a0–—‘’“”…‰œ]")
_UNDECODED = re.compile(r"[\udc80-\udcff]")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1e]")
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
    text = _INVISIBLE.sub("", text)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding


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
    first_fault = _UNDECODED.search(text)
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
