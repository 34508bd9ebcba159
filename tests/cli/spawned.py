"""What a spawned process runs. It has to import this by name, which pytest's test modules do not allow."""

from engine import solve


def advice_for(scenario):
    result = solve(scenario, accuracy="quick")
    return result.today, result.intrinsic
