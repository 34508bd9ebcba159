"""From a solver to the numbers behind the advice. Money is per unit of each commodity, as in a `Problem`."""
