"""The recombining lattices behind the paper's heuristic."""
