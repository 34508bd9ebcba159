"""Price dynamics and their simulation."""
