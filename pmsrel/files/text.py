"""The one reader of users' files: any usual encoding in, clean text out."""

import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from pmsrel import limits
from pmsrel.errors import LimitError, ModelError, Source, Span, did_you_mean

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,99}encoding=["']((?i:iso|win|cp|koi|shift|euc|gb|big)[\w-]*)""")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_DIRECTION_MARKS = "\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
_LOOK_ALIKES = {
    "\n": "\v\x85\u2028\u2029",
    " ": "\f\xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))),
    "": "\xad\u200b\u200c\u200d\u2060\ufeff" + _DIRECTION_MARKS,
    "'": "‘’‚‛",
    "-": "\u2010\u2011\u2012\u2212\ufe63",
}
_PLAIN = {ord(odd): plain for plain, odds in _LOOK_ALIKES.items() for odd in odds}
_PLAIN |= {full_width: chr(full_width - 0xFEE0) for full_width in range(0xFF01, 0xFF5F)}
# Curly quotes inside straight ones are part of a name, and straightening them would end the string.
_CURLY_QUOTE = re.compile(r'("[^"\n]*")|[“”„‟]')
# An en dash between two names stays: it may be an autocorrected `--`.
_EN_DASH_AS_MINUS = re.compile(r"(?:\d|\b\d+ +|[-+*/^=(\[,] *)–|–(?= *\.?\d|>)")


def read_source(path: Path, span: Span | None = None) -> Source:
    """The clean text of a file. `span` is where a model named it."""
    try:
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else "not a valid file name"
        close = _close_name(path) if isinstance(error, FileNotFoundError) else None
        raise ModelError(f"cannot read `{path}`: {str(reason).lower()}", span, close) from None
    if len(data) > limits.FILE_BYTES:
        cause = f"`{path}` is larger than the limit of {limits.FILE_BYTES:,} bytes"
        raise LimitError(cause, span, "leave out what the model does not need, or split the file")
    with suppress(UnicodeError, LookupError):
        if "\0" not in (text := _decode(data)):
            return clean_source(str(path), text)
    suggestion = "save it as UTF-8 text; from a spreadsheet, choose CSV"
    raise ModelError(f"`{path}` is not a text file in a known encoding", span, suggestion)


def clean_source(name: str, text: str) -> Source:
    """The text with what editors and word processors put in replaced by what was meant."""
    text = text.removesuffix("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = _CURLY_QUOTE.sub(lambda match: match[1] or '"', text.translate(_PLAIN))
    if "–" in text:
        text = _EN_DASH_AS_MINUS.sub(lambda match: match[0][:-1] + "-", text)
    return Source(name, unicodedata.normalize("NFC", text))


def _decode(data: bytes) -> str:
    for encoding in _UNICODE:
        if data.startswith("\ufeff".encode(encoding)):
            return data.decode(encoding)
    if b"\0" in data:
        # With no mark, the right wide encoding is the one that yields the most ASCII.
        sample = data[:4096]
        wide = max(_UNICODE[:4], key=lambda e: len(re.findall("[\t-~]", sample.decode(e, "replace"))))
        text = data.decode(wide)
        return text if re.search("[\t-~]{3}", text) else "\0"
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if declared := _XML_ENCODING.match(data):
            return data.decode(declared[1].decode())
    text = data.decode("utf-8", "surrogateescape")
    if 2 * len(_STRAY_BYTE.findall(text)) > len(text) - len(text.encode("ascii", "ignore")):
        return data.decode("cp1252")
    # Mostly UTF-8, with a little pasted in from an older file.
    return _STRAY_BYTE.sub(lambda stray: stray[0].encode("utf-8", "surrogateescape").decode("cp1252"), text)


def _close_name(path: Path) -> str | None:
    try:
        names = os.listdir(path.parent)
    except OSError:
        return None
    # Files of one kind share their ending, which says nothing of how close two names are.
    return did_you_mean(path.name, [name for name in names if did_you_mean(path.stem, [Path(name).stem])])
