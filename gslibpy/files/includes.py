"""The lines of a parameter file, with each `@include FILE` replaced by that file's lines."""

import re
from typing import NamedTuple

from gslibpy.errors import InputError, require
from gslibpy.files.parameter_text import file_name
from gslibpy.files.text import read_lines

_MOST_INCLUDES = 1000


class Source(NamedTuple):
    """`places` says where each line came from, and ends with the place after the last."""

    path: str
    lines: list[str]
    places: list[str]
    included: list[str]


def read_source(path: str) -> Source:
    source, lines = Source(path, [], [], []), read_lines(path)
    for number, line in enumerate(lines, start=1):
        if match := re.match(r"\s*@include\s+(.*)", line):
            _include(source, file_name(match[1]), f"{path}, line {number}")
        else:
            source.lines.append(line)
            source.places.append(f"{path}, line {number}")
    source.places.append(f"{path}, line {len(lines) + 1}")
    return source


def _include(source: Source, path: str, place: str) -> None:
    require(
        len(source.included) < _MOST_INCLUDES and "\0" not in path,
        f"{place}: too many files are included, or the name is no name",
    )
    try:
        lines = read_lines(path)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    while lines and not lines[-1].strip():
        lines.pop()
    require(
        not any(line.lstrip().startswith("@include") for line in lines),
        f"{place}: {path} may not include another file",
    )
    source.included.append(path)
    source.lines.extend(lines)
    source.places.extend(f"{path}, line {number + 1}" for number in range(len(lines)))
