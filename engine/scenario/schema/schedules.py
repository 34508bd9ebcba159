"""Values that are one number for all periods, or one for each."""

from collections.abc import Sequence

SCHEDULE_KEYS = ("procurement_capacity", "processing_capacity", "minimum_processing")


def per_period(schedule: float | Sequence[float], length: int) -> tuple[float, ...]:
    return tuple(schedule) if isinstance(schedule, Sequence) else (schedule,) * length


def compact(values: Sequence[float]) -> float | tuple[float, ...]:
    """One number where all are the same."""
    return values[0] if len(set(values)) == 1 else tuple(values)


def commodity_key(index: int) -> str:
    """The key of `scenario.commodities[index]`."""
    return f"outputs[{index - 1}]" if index else "input"


def tidy(value: float, digits: int = 12) -> float:
    """To so many significant digits, so that a computed figure reads well in the file."""
    return float(f"{value:.{digits}g}")
