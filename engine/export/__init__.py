"""Results as text and files: formatted numbers, CSV and safe file names."""
