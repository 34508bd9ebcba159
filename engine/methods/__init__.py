"""The numerical methods, and the policies that are built on them."""
