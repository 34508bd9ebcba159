"""The frame around the pages, the state of a tab, and the cached solve."""
