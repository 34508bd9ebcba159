"""The parts of the Book page, some of which other pages show too."""
