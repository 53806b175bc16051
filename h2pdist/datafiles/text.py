"""Text files, however they were saved."""

import codecs
import re
from pathlib import Path

from h2pdist.errors import InputError

_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32")]
_MARKS += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]


def read_text(path: Path, limit: int) -> str:
    """A text file in whichever encoding and line ends an editor gave it."""
    try:
        with open(path, "rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if len(raw) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 1024} KiB. Is it the right file?")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw:
        encoding = "utf-16-be" if raw[::2].count(0) > raw[1::2].count(0) else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        # Whatever the code page, a wrong guess can only spoil a comment or make a unit unknown.
        text = raw.decode("cp1252", errors="replace")
    return re.sub("\r+\n?", "\n", text.replace("\ufeff", "").replace("\xa0", " ")).rstrip("\x1a")
