"""Reading a user's file: its bytes, and its text in whatever encoding it was saved."""

import codecs
from pathlib import Path

from parasitoids.errors import InputError


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, unless it has more than `limit` bytes."""
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {str(path)!r}: {error.strerror}") from None
    if len(raw) > limit:
        raise InputError(f"{path} is too large; the limit is {limit:,} bytes")
    return raw


def encoding(raw: bytes) -> str | None:
    """The Unicode encoding that `raw` is in, or None for a code page, which no file declares."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if raw[:40].count(0) > len(raw[:40]) / 3:  # UTF-16 without its mark
        return "utf-16-le" if raw[0] else "utf-16-be"
    good = raw.decode("utf-8", errors="ignore")
    stray = len(raw) - len(good.encode())
    mostly = stray <= len(good.encode()) - len(good)  # code pages make valid sequences by chance
    return "utf-8-sig" if mostly or raw.startswith(codecs.BOM_UTF8) else None


def decode(raw: bytes) -> str:
    """Text as an editor or a spreadsheet saved it. A code page is taken to be the Western one."""
    return raw.decode(encoding(raw) or "cp1252", errors="replace")
