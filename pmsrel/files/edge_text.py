"""The text of an edge list: its comments, and what separates its cells."""

import re
from collections.abc import Callable

from pmsrel.errors import Source, Span, warn
from pmsrel.files.edge_header import Ends, headed_ends
from pmsrel.files.edge_plain import plain_ends
from pmsrel.files.table import BLANKS, Row, opening_rows, possible_delimiters

# In each pattern for comments, the first group is text that only looks like the start of one.
_CSV_COMMENT = re.compile(r'("[^"]*")|^#(?: .*|[^\n,;\t|]*)$', re.MULTILINE)
_ANY_COMMENT = re.compile(r'("[^"\n]*")|(?<!\S)#.*')
# What follows `#` in a name: `Switch #1`, `Switch # 1`, `Rack #B`, or any word that a further cell follows.
_TAG = r" ?\d+ *(?:$|[\t,;|])|\w*\d|[A-Z]{1,2}\b|\w[^\t\n]*\t|\w+[,;|]\S"
_COMMENT_OUTSIDE_NAMES = re.compile(rf'("[^"\n]*"|(?<=[^\s,;|]) +#(?={_TAG}))|(?<!\S)#.*', re.MULTILINE)
_DOUBTFUL_COMMENT = re.compile(r'^[^\n\t,;|#"]+[\t,;|][^\n\t,;|#"]*[^\s,;|#"] +(#[^\W\d]\w*) *$', re.MULTILINE)
_PERCENT_LINE = re.compile(r'("[^"]*")|^[ \t]*%.*', re.MULTILINE)
_PERCENT_NAME = re.compile(r"^[^%\n]*[^%\s][\t ,;|]+%\w|^%\w+[\t ,;|]+%\w", re.MULTILINE)
_SURE_LINK = re.compile(r"^[ \t]*[^%#\s]", re.MULTILINE)
_OPENING_COMMENTS = re.compile(r"(?:[ \t]*(?:[#%].*)?\n)*")
# `a b 1,5`, and NetworkX's `a b {'x': 1, 'y': 2}`, hold commas that separate nothing.
_SPACED_LINK = re.compile(r"[^\s,;]+ +[^\s,;]+ +(\{.*\}|[-+\d., ]+)\s*")
# MATLAB, and so MATPOWER, ends each row of a matrix with a semicolon.
_MATRIX_ROW = re.compile(r"^([ \t]*[-+\d.]+(?:[ \t]+[-+\d.eE]+)+)[ \t]*;[ \t]*$", re.MULTILINE)


def uncommented(source: Source, is_csv: bool) -> tuple[Source, str]:
    """The text without its comments, line for line, and its delimiter."""
    source = _without_percent_comments(source, is_csv)
    if is_csv:
        bare = _without(_CSV_COMMENT, source)
        return bare, _delimiter(bare, is_csv)
    source = Source(source.name, _MATRIX_ROW.sub(r"\1", source.text))
    bare, tagged = _without(_ANY_COMMENT, source), _without(_COMMENT_OUTSIDE_NAMES, source)
    delimiter = _delimiter(bare, is_csv)
    if delimiter == BLANKS and tagged.text != bare.text:
        # Cutting at ` #` may have taken the delimiters away.
        other = _delimiter(tagged, is_csv)
        delimiter = other if all(len(row.filled) > 1 for row in opening_rows(tagged, other)) else BLANKS
    if delimiter == BLANKS:
        return bare, BLANKS
    if (doubt := _DOUBTFUL_COMMENT.search(source.text)) and doubt[0] not in tagged.text:
        cause = f"`{doubt[1]}` is read as a comment, but could be the end of a name"
        warn(cause, Span(source, *doubt.span(1)), "put a space after `#`, or quotes around the name")
    return tagged, delimiter


def plainly_uncommented(source: Source, is_csv: bool) -> tuple[Source, str]:
    """As `uncommented`, where `#` alone starts a comment."""
    bare = _without(_CSV_COMMENT if is_csv else _ANY_COMMENT, source)
    return bare, _delimiter(bare, is_csv, plain_ends)


def opening_comments(source: Source) -> list[str]:
    """What the comment lines at the top say. SNAP and KONECT describe the graph there."""
    opening = _OPENING_COMMENTS.match(source.text)
    return [said for line in (opening[0] if opening else "").splitlines() if (said := line.lstrip("#% \t"))]


def _without(comment: re.Pattern[str], source: Source) -> Source:
    return Source(source.name, comment.sub(lambda match: match[1] or "", source.text))


def _without_percent_comments(source: Source, is_csv: bool) -> Source:
    if "%" not in source.text:
        return source
    names_have_percent = is_csv or _PERCENT_NAME.search(source.text) or not _SURE_LINK.search(source.text)

    def kept(match: re.Match[str]) -> str:
        line = match[0].strip()
        if match[1] or (names_have_percent and re.match(r"%\w.*[\t ,;|]", line)):
            return match[0]
        # A heading may begin with the sign, as `% load` does.
        cells = opening_rows(Source("", line), _delimiter(Source("", line), is_csv)) if is_csv else []
        return match[0] if any(len(row.cells) > 2 and headed_ends(row) and line[1] != "\t" for row in cells) else ""

    return Source(source.name, _PERCENT_LINE.sub(kept, source.text))


def _delimiter(source: Source, is_csv: bool, ends_of: Callable[[Row], Ends | None] = headed_ends) -> str:
    """The one that splits most rows; a file that none splits is separated by blanks."""
    openings = {delimiter: opening_rows(source, delimiter) for delimiter in possible_delimiters(source)}
    split = {delimiter: [row for row in rows if len(row.filled) > 1] for delimiter, rows in openings.items()}
    best = max(split, key=lambda delimiter: len(split[delimiter]))
    if not split[best]:
        return BLANKS
    if best == "\t" and not any(row.cell(0) for row in split[best]) and not any(map(ends_of, split[best])):
        return BLANKS  # The rows are indented.
    if is_csv:
        return best
    if best == "\t":
        is_regular = len(split[best]) == len(openings[best]) and all(row.cell(1) for row in split[best])
        return best if is_regular or any(map(ends_of, split[best])) else BLANKS
    return BLANKS if all(_SPACED_LINK.fullmatch(row.span.text) for row in split[best]) else best
