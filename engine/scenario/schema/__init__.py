"""The frozen description, and the rules that it must keep."""
