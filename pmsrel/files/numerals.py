"""Numbers as data files spell them, read exactly."""

import re
from fractions import Fraction

from pmsrel import limits
from pmsrel.errors import LimitError, ModelError

NUMERAL = re.compile(r"([-+]?)([.,]?\d+(?:[.,]\d+|[ ']\d{3}(?!\d))*\.?)(?:[eE]([-+]?\d+))?")
_PLAIN = re.compile(r"(\d{1,15})(?:\.(\d{1,15}))?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_DECIMAL = re.compile(r"\d*[.,]?\d*")
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


def read_number(text: str, decimal_mark: str | None = ".") -> Fraction | None:
    """The value, or None for no number. `1.234` and `1,234` pass only if theirs is the `decimal_mark`."""
    if (plain := _PLAIN.fullmatch(text)) and (decimal_mark == "." or not plain[2]):  # Most are, and this is quick.
        whole, decimals = plain.groups("")
        return Fraction(int(whole + decimals), 10 ** len(decimals))
    if not (match := NUMERAL.fullmatch(text)):
        return None
    sign, digits, exponent = match.groups("0")
    if len(text) > limits.NUMBER_DIGITS or abs(int(exponent)) > limits.NUMBER_DIGITS:
        cause = f"the number `{shorten(text)}` is past the limit of {limits.NUMBER_DIGITS:,} digits"
        raise LimitError(cause, None, "check it for a slip")
    if (unsure := _TWO_WAYS.fullmatch(text)) and unsure[1] != decimal_mark:
        cause = f"`{text}` reads two ways, since `{unsure[1]}` may mark thousands or decimals"
        raise ModelError(cause, None, f"write `{text.replace(unsure[1], '')}` or `{text.replace(',', '.')}0`")
    if not _DECIMAL.fullmatch(digits):
        if not (grouped := _THOUSANDS.fullmatch(digits)):
            return None
        digits = digits.replace(grouped[1], "")
    return Fraction(f"{sign}{digits.replace(',', '.')}e{exponent}")


def decimal_mark_in(text: str) -> str | None:
    """The decimal mark of the number that begins `text`, if that number leaves no doubt."""
    match = NUMERAL.match(text)
    if not match or _TWO_WAYS.fullmatch(match[0]):
        return None
    marks: list[str] = re.findall("[.,]", match[2])
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else None


def shorten(text: str) -> str:
    return text if len(text) <= 40 else f"{text[:37]}..."
