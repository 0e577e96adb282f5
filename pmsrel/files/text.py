"""The one reader of users' files: any usual encoding in, text out.

A model is made plain as a whole. A data file is parsed as it was saved and its values are made plain afterwards,
since a full-width comma in a cell, or a full-width `<` in XML, is only text.
"""

import os
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from pmsrel import limits
from pmsrel.errors import LimitError, ModelError, Source, Span, did_you_mean, warn

Parsed = TypeVar("Parsed")

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,99}encoding=["']((?i:iso|win|cp|koi|shift|euc|gb|big)[\w-]*)""")
_XML_START = re.compile(r"\ufeff?\s*<")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_DIRECTION_MARKS = "\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
_ODD_LINE_END = re.compile("[\v\x85\u2028\u2029]")
_BLANK_LOOK_ALIKES = {
    " ": "\f\xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))),
    "": "\xad\u200b\u200c\u200d\u2060\ufeff" + _DIRECTION_MARKS,
}
_SIGN_LOOK_ALIKES = {"'": "‘’‚‛", "-": "\u2010\u2011\u2012\u2212\ufe63"}
_PLAIN_BLANKS = {ord(odd): plain for plain, odds in _BLANK_LOOK_ALIKES.items() for odd in odds}
_PLAIN = _PLAIN_BLANKS | {ord(odd): plain for plain, odds in _SIGN_LOOK_ALIKES.items() for odd in odds}
_PLAIN |= {full_width: chr(full_width - 0xFEE0) for full_width in range(0xFF01, 0xFF5F)}
# Curly quotes inside straight ones are part of a name, and straightening them would end the string.
_CURLY_QUOTE = re.compile(r'("[^"\n]*")|[“”„‟]')
# An en dash between two names stays: it may be an autocorrected `--`.
_EN_DASH_AS_MINUS = re.compile(r"(?:\d|\b\d+ +|[-+*/^=(\[,] *)–|–(?= *\.?\d|>)")


def read_source(path: Path, span: Span | None = None) -> Source:
    """The text of a model file. `span` is where another model named it."""
    return model_source(str(path), decode(read_bytes(path, span), path, span).text)


def model_source(name: str, text: str) -> Source:
    """A model's text made plain, unless it is XML."""
    return Source(name, _unix_lines(text).removeprefix("\ufeff")) if is_xml(text) else clean_source(name, text)


def is_xml(text: str) -> bool:
    return bool(_XML_START.match(text))


def read_bytes(path: Path, span: Span | None) -> bytes:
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
    return data


def decode(data: bytes, path: Path, span: Span | None) -> Source:
    """The text as it was saved, but for what cannot be seen: its line ends and its kinds of blank."""
    with suppress(UnicodeError, LookupError):
        if "\0" not in (text := _decode(data)):
            text = _unix_lines(text).translate(_PLAIN_BLANKS)
            return Source(str(path), text if "\n" in text.strip() else _ODD_LINE_END.sub("\n", text))
    suggestion = "save it as UTF-8 text; from a spreadsheet, choose CSV"
    raise ModelError(f"`{path}` is not a text file in a known encoding", span, suggestion)


def clean_source(name: str, text: str) -> Source:
    """The text with what editors and word processors put in replaced by what was meant."""
    text = make_plain(_ODD_LINE_END.sub("\n", _unix_lines(text)))
    return Source(name, _CURLY_QUOTE.sub(lambda match: match[1] or '"', text))


def make_plain(text: str) -> str:
    """A name or a value with look-alike characters replaced, as they are between the quotes of a model."""
    if text.isascii():
        return text
    text = text.translate(_PLAIN)
    if "–" in text:
        text = _EN_DASH_AS_MINUS.sub(lambda match: match[0][:-1] + "-", text)
    return unicodedata.normalize("NFC", text)


def parse_data(source: Source, parse: Callable[[Source], Parsed]) -> Parsed:
    """Parses a data file as saved. If that fails, its separators or quotes may be look-alikes: tries it made plain."""
    try:
        return parse(source)
    except ModelError as fault:
        plain = clean_source(source.name, source.text)
        if plain.text == source.text:
            raise
        try:
            parsed = parse(plain)
        except ModelError:
            raise fault from None
    if any(wide in source.text and make_plain(wide) in source.text for wide in "，；｜"):
        cause = f"`{source.name}` can be read only if its full-width separators split cells, as its plain ones do"
        warn(cause, None, "check that none of them is part of a name, and use one kind")
    return parsed


def _unix_lines(text: str) -> str:
    return text.removesuffix("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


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
