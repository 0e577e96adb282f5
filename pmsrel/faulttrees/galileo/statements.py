"""A Galileo file as statements, each a list of words up to a semicolon."""

from __future__ import annotations

import re
from dataclasses import dataclass

from pmsrel import limits
from pmsrel.errors import LimitError, ModelError, Source, Span
from pmsrel.files.text import make_plain

_GAP = r"(?:[\s\u200b]++|//[^\n]*+|/\*(?s:.*?)\*/)"
_START = re.compile(rf'{_GAP}*+(?:param\s++\w++\s*+;{_GAP}*+)*+(?:toplevel\b|"[^"\n]*+"\s*+\w)', re.IGNORECASE)
_TOP = re.compile(r"^[ \t]*+toplevel\s++[\w\"]", re.IGNORECASE | re.MULTILINE)
_TOKEN = re.compile(rf'{_GAP}++|"(?P<quoted>[^"\n]*+)"|(?P<bare>(?:[^\s";=/]|/(?![/*]))++|=)|(?P<end>;)|(?P<open>.)')


@dataclass(frozen=True, slots=True)
class Word:
    """A name, a keyword, a number or `=`."""

    text: str
    span: Span
    is_quoted: bool

    @property
    def keyword(self) -> str:
        return "" if self.is_quoted else self.text.lower()


def is_galileo(source: Source) -> bool:
    """No model in our own language begins as one of these does."""
    text = _plain(source.text)
    return bool(_START.match(text) or (source.name.lower().endswith(".dft") and _TOP.search(text)))


def _plain(text: str) -> str:
    """Each character keeps its place, so one that would be dropped becomes a zero-width space."""
    if text.isascii():
        return text
    return text.translate({ord(char): plain or "\u200b" for char in set(text) if len(plain := make_plain(char)) < 2})


def statements(source: Source) -> list[list[Word]]:
    found: list[list[Word]] = [[]]
    for count, token in enumerate(each for each in _TOKEN.finditer(_plain(source.text)) if each.lastgroup):
        kind, span = token.lastgroup or "", Span(source, *token.span())
        text = make_plain(token[kind])
        if count == limits.TOKENS:
            cause = f"`{source.name}` has more than {limits.TOKENS:,} words"
            raise LimitError(cause, None, "leave out the events that you do not need")
        if kind == "open":
            what, end = ("name", '"') if token[0] == '"' else ("comment", "*/")
            raise ModelError(f"this {what} is never closed", span, f"end it with `{end}`")
        if len(text) > limits.NAME_CHARACTERS:
            raise LimitError(f"this word has more than {limits.NAME_CHARACTERS:,} characters", span, "shorten it")
        if not text.strip() or not text.isprintable():
            raise ModelError("a name needs characters that can be printed", span)
        if kind == "end":
            found.append([])
        else:
            found[-1].append(Word(text, span, kind == "quoted"))
    if found[-1]:
        raise ModelError("the file ends within a statement", found[-1][-1].span, "end it with `;`")
    return [words for words in found if words]
