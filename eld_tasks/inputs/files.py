"""A user's file as bytes or text."""

import codecs
import gzip
import io
import logging
import os
import re
import zlib
from pathlib import Path

from eld_tasks.errors import InputError
from eld_tasks.limits import MAX_FILE_BYTES

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ("cp1252", "cp1250", "mac_roman", "cp850")
_ALPHABETS = ["cp1251", "cp1253", "cp1250", "cp1252"]
_TWO_BYTE = ["cp932", "gb18030", "cp949", "big5"]


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    too_large = InputError(f"{path} is past the limit of {MAX_FILE_BYTES // 1_000_000} MB for an input file.")
    try:
        if Path(path).stat().st_size > MAX_FILE_BYTES:
            raise too_large
        with open(path, "rb") as file:
            data = b""
            # A pipe has no size, and asking for the limit at once would reserve that much memory.
            while len(data) <= MAX_FILE_BYTES and (chunk := file.read(max(len(data), 1 << 22))):
                data += chunk
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}. Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise too_large
    return data


def unpacked(data: bytes, path: object) -> bytes:
    """What gzipped data hold, within the limit for a file. Other data stay as they are."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    content = bytearray()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while len(content) <= MAX_FILE_BYTES and (chunk := file.read(1 << 22)):
                content += chunk
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be unpacked ({error}). Is the file cut off?") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"{path} unpacks to more than the limit of {MAX_FILE_BYTES // 1_000_000} MB for an input file."
        )
    return bytes(content)


def decode(data: bytes, path: object) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or a legacy code page, told apart by the content."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:4096].rstrip(b"\0"):
        even = data[:4096:2].count(0)
        odd = data[1:4096:2].count(0)
        if min(even, odd) > max(even, odd) / 10 or max(even, odd) < len(data[:4096]) / 8:
            raise InputError(f"{path} is not a text file or an XLSX workbook. Save it as CSV or XLSX.")
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is not valid {encoding} at byte {error.start}. Is it cut off?") from None
        text = _legacy_text(data, path)
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def _legacy_text(data: bytes, path: object) -> str:
    """A few stray bytes in UTF-8 come from a line that was pasted in, and must not garble the rest."""
    sample = data[:1_000_000].decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f]", sample)) < 4 * sample.count("\ufffd") or sample.isascii():
        page = _code_page(data)
        if page not in (*_LATIN, "cp932"):
            log.warning("%s is taken to be in the code page %s. If its names look wrong, save it as UTF-8.", path, page)
        return data.decode(page, errors="replace")
    escaped = data.decode(errors="surrogateescape")
    return escaped.translate({0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)})


def _code_page(data: bytes) -> str:
    """Only names depend on this. Statistics need more text than a header has, so Latin pages go by spelling."""
    words = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", data[:1_000_000])))
    foreign = b" ".join(word for word in words.split() if not word.isascii())[:20_000]
    if re.search("[ぁ-ヶ]{3}|万kW", data[:20_000].decode("cp932", errors="replace")):
        return "cp932"
    if re.search(rb"[\x80-\xff]{3}", foreign):
        from charset_normalizer import from_bytes

        spelt = foreign.decode("cp1251", errors="replace").split()
        alphabetic = all(word.isalpha() and word[1:].islower() for word in spelt if len(word) > 1)
        if guess := from_bytes(foreign, cp_isolation=_ALPHABETS + _TWO_BYTE * (not alphabetic)).best():
            return guess.encoding
    return min(_LATIN, key=lambda page: _oddities(foreign.decode(page, errors="replace")))


def _oddities(text: str) -> int:
    """Symbols inside words, and capitals among small letters."""
    count = 0
    for before, char, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if char.isalpha() and char not in "\u0192\u02c6":
            count += not char.isascii() and char.isupper() and before.islower()
        elif not char.isascii() and char != "\xa0":
            count += (before.isalpha() and after.isalpha() and char != "’") or char not in "°²³€£¥–—’“”«»·§©®"
    return count
