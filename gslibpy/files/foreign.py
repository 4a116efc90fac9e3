"""Recognize other software's parameter files, which also end in .par."""

import re

from gslibpy.files.parameter_text import leading_numbers


def foreign_layout(program: str, lines: list[str]) -> str | None:
    """What a file that fits no layout of the program is, if it is a known kind."""
    text = "\n".join(lines[:200])
    if re.match(r"\s*<(\?xml|parameters)", text, re.IGNORECASE):
        return "an SGeMS parameter file (XML)"
    if re.search(r"(?m)^\s*START OF (MAIN|GLOBAL)", text):
        return "a CCG parameter file in blocks (START OF MAIN), as for usgsim"
    start = next((number for number, line in enumerate(lines) if line.startswith("STAR")), None)
    if start is None:
        return None
    shape = [len(leading_numbers(line)[0]) for line in lines[start + 1 : start + 200]]
    shape += [0] * 10
    # CCG's nscore starts with six lines of numbers where GSLIB's has three.
    if program == "nscore" and all(shape[1:7]):
        return "a CCG parameter file: its nscore for several variables, with about 12 lines"
    # kt3dn has a data-spacing file and its options before the debug level.
    if program == "kt3d" and shape[5] >= 5 and shape[6] == 0 and shape[7] >= 2 and shape[8]:
        return "a CCG parameter file, for kt3dn"
    if re.search(r"(?i)parameters for\s+(kt3dn|usgsim|unscore|varcalc|varmodel)\b", text):
        return "a CCG parameter file, by its title"
    return None
