"""From a file's bytes to sheets of cells (`opening.open_sheets`), and what one cell or column of them spells."""
