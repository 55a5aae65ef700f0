"""Node names are text, wherever they are shown."""

from __future__ import annotations

import html
import re

# Controls, lone surrogates and what XML forbids, and the marks that reverse the text after them.
# Joiners stay, since Persian and emoji need them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,10}")
_ACTIVE = re.compile(r"[=+\-@'\s＝＋－＠]|(?:true|false|#n/a|#[a-z/0]+[!?])\s*$", re.IGNORECASE)
_MONTHS = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
_NUMBER_OR_DATE = re.compile(rf"(?=.*\d)(?:[\d\W]|{_MONTHS}|(?<=[\d. ])(?:[ap]m?|[etz]))++", re.IGNORECASE)


def visible(name: object) -> str:
    """The name, with any control character spelled out as in Python."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], str(name))


def markup(name: object) -> str:
    """The name for the content or an attribute of HTML and XML."""
    return html.escape(visible(name))


def shortened(name: object, length: int = 24) -> str:
    text = visible(name)
    return text if len(text) <= length else text[: length - 1] + "…"


def spreadsheet_text(name: object) -> str:
    """The name, behind an apostrophe if a spreadsheet would run it or turn it into a number or a date.

    A name that starts with an apostrophe gets one too, so that removing one always restores the name.
    """
    text = visible(name)
    if _PLAIN_INTEGER.fullmatch(text):
        return text
    return "'" + text if _ACTIVE.match(text) or _NUMBER_OR_DATE.fullmatch(text) else text
