"""Lines that are aligned with each other, and broken where they are too long."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

LINE_LENGTH = 110
INDENT = "  "
_CONTINUATION = 2 * INDENT
# A line goes on after one of these. Of those outside all parentheses, the earlier in this list is preferred.
_BREAKS = (" else ", " or ", " and ", " ?/= ", " & ", " + ", " - ", " := ", " <= ", " when ", " is ", ", ")


@dataclass(frozen=True)
class Row:
    """A line such as `left : right  -- comment`."""

    left: str
    right: str
    comment: str = ""


def separated(rows: Sequence[Row], separator: str) -> list[Row]:
    """With `separator` after each but the last."""
    return [*(replace(row, right=row.right + separator) for row in rows[:-1]), *rows[-1:]]


def aligned(rows: Sequence[Row], sign: str, room: int) -> list[str]:
    """With `sign` between the two sides, and the comments in a column, on lines of `room` characters."""
    width = max((len(row.left) for row in rows), default=0)
    codes = [f"{row.left:<{width}} {sign} {row.right}" for row in rows]
    comments = [row.comment and f"  -- {row.comment}" for row in rows]
    beside = [pair for pair in zip(codes, comments, strict=True) if pair[1] and len("".join(pair)) <= room]
    longest_code = max((len(code) for code, _ in beside), default=0)
    column = min([longest_code, *(room - len(comment) for _, comment in beside)])
    lines = []
    for code, comment in zip(codes, comments, strict=True):
        if not comment:
            lines += broken(code, room)
        elif len(code + comment) > room:
            lines += [comment.lstrip(), *broken(code, room)]
        else:
            lines.append(code.ljust(column) + comment)
    return lines


def broken(line: str, room: int) -> list[str]:
    """The line, or its pieces if it is longer than `room`."""
    if len(line) <= room:
        return [line]
    places = [
        (line.count("(", 0, found.end()) - line.count(")", 0, found.end()), rank, -found.end())
        for rank, sign in enumerate(_BREAKS)
        for found in re.finditer(re.escape(sign), line[: room + 1])
        if line.count('"', 0, found.end()) % 2 == 0  # not inside a string
    ]
    if not places:
        return [line]
    end = -min(places)[-1]
    return [line[:end].rstrip(), *broken(_CONTINUATION + line[end:], room)]


def filled(pieces: Sequence[str], room: int) -> list[str]:
    """As many pieces on each line as fit."""
    lines: list[str] = []
    for piece in pieces:
        if lines and len(f"{lines[-1]} {piece}") <= room:
            lines[-1] += f" {piece}"
        else:
            lines += broken(piece, room)
    return lines


def indented(lines: Sequence[str]) -> list[str]:
    return [INDENT + line for line in lines]
