"""The sections of the Prices and Plant pages."""
