"""The policies' keys and their names on screen, from the simplest to the best. Light to import."""

POLICY_NAMES = {
    "full_commitment": "Full commitment",
    "rolling_intrinsic": "Rolling intrinsic",
    "heuristic": "Heuristic",
    "optimized": "Optimized",
}
