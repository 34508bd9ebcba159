"""What the pages share: state, widgets, tables and charts."""
