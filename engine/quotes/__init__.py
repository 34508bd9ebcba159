"""Commodities, units, calendars and contract codes, and the one reader of price files and pastes."""
