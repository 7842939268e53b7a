"""Compare the output that the manual shows with the real one, and bring it up to date.

Whole lines must agree, in order, but for their padding. `...` alone on a line stands for any
number of lines, and within a line for any text.
"""

import re

ANY = "..."


def matches(shown, output):
    return bool(re.fullmatch("".join(map(_pattern, shown)), "".join(map(_unpadded, output))))


def rewritten(shown, output, rerun):
    """`output`, with those wildcards of `shown` that still fit, and more where `rerun` differs."""
    lines, gap, position = [], [], 0
    for line in shown:
        found = None if line in (ANY, "") else _find(line, output, position)
        if found is None:
            gap.append(line)
            continue
        lines += _filled(gap, output[position:found], rerun)
        holds = matches([line], [output[found]]) and _find_match(line, rerun, 0) is not None
        lines.append(line if holds and ANY in line else _steady(output[found], rerun))
        gap, position = [], found + 1
    return lines + _filled(gap, output[position:], rerun)


def _unpadded(line):
    return " ".join(line.split()) + "\n"


def _pattern(line):
    return r"(?:.*\n)*" if line == ANY else ".*".join(map(re.escape, _unpadded(line).split(ANY)))


def _find_match(line, output, start):
    return next((i for i in range(start, len(output)) if matches([line], [output[i]])), None)


def _find(line, output, start):
    """Where the line is, or else the row that has its heading."""
    found = _find_match(line, output, start)
    return _find_match(f"{line.split('  ')[0]} {ANY}", output, start) if found is None else found


def _filled(gap, output, rerun):
    if ANY not in gap:
        return [_steady(line, rerun) for line in output]
    return gap if matches(gap, output) else [ANY]


def _steady(line, rerun):
    """The line, up to the first word that another run does not share."""
    if _find_match(line, rerun, 0) is not None:
        return line
    starts = (line[: word.start()] + ANY for word in re.finditer(r"\S+", line))
    shared = (start for start in starts if _find_match(start, rerun, 0) is not None)
    return max(shared, key=len, default=ANY)
