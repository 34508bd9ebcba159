"""What the manual's examples print, and the records in `records/` that it is checked against.

A record is the printed text, in which a simulated figure stands as `{value ± tolerance}`. The tolerance comes from
running the example with several seeds, so it also covers another processor's rounding. A line whose words depend on
the seed is left out.
"""

import re
from collections import defaultdict

_FIGURE = r"[-−+]?(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?(?:e[-+]?\d+)?"
_RECORDED = re.compile(rf"\{{({_FIGURE}) ± (\S+?)\}}|({_FIGURE})")
_TIMING = re.compile(r"[\d.]+ s(econds?)?\b")
# The range of four runs is about two standard errors, and seldom under a third of one.
RUNS, RANGES = 4, 6


def record_of(runs):
    """From the same example's output with `RUNS` seeds."""
    alike = [defaultdict(list) for _ in runs]
    for lines, text in zip(alike, runs, strict=True):
        for line in _lines(text):
            lines[_words(line)].append(line)
    steady = {words for words in alike[0] if len({len(lines[words]) for lines in alike}) == 1}
    kept = (words for line in _lines(runs[0]) if (words := _words(line)) in steady)
    return "".join(_with_tolerances([lines[words].pop(0) for lines in alike]) + "\n" for words in kept)


def missing(record, text):
    """The first line of the record that the text lacks, in order, or None."""
    lines = iter(_lines(text))
    return next((wanted for wanted in record.splitlines() if not any(_fits(wanted, line) for line in lines)), None)


def _lines(text):
    """Without timings, and without the padding and rules that follow the width of a table's figures."""
    plain = (" ".join(re.sub(r"[─━-]{3,}", "", _TIMING.sub("… s", line)).split()) for line in text.splitlines())
    return [line for line in plain if line]


def _words(line):
    return _RECORDED.sub("#", line)


def _value(figure):
    return float(figure.replace(",", "").replace("−", "-"))


def _last_digit(figure):
    digits, _, exponent = figure.partition("e")
    return 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))


def _with_tolerances(lines):
    columns = zip(*(re.findall(_FIGURE, line) for line in lines), strict=True)

    def recorded(_):
        figures = next(columns)
        values = [_value(figure) for figure in figures]
        scatter = max(values) - min(values)
        return f"{{{figures[0]} ± {RANGES * scatter:.2g}}}" if scatter else figures[0]

    return re.sub(_FIGURE, recorded, lines[0])


def _fits(wanted, line):
    if _words(wanted) != _words(line):
        return False
    for (simulated, tolerance, exact), found in zip(_RECORDED.findall(wanted), re.findall(_FIGURE, line), strict=True):
        value = _value(simulated or exact)
        # A plain whole number is a count or part of a date. Any other may round differently, in single precision.
        rounding = max(1.5 * _last_digit(exact), 1e-6 * abs(value)) if {".", ","} & set(exact) else 0
        if abs(_value(found) - value) > float(tolerance or rounding):
            return False
    return True
