"""Fields, tables and charts that several pages use."""
