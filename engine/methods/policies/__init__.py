"""The four policies."""
