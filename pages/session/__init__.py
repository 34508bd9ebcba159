"""What one browser tab holds: its scenario, its settings and its draft on disk. Nothing here draws."""
