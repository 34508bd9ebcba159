"""The policies, and the slope recursion that they share."""
