"""Price files as people have them, read into one table.

    bytes → sheets of cells → tables → dated prices → one checked history

`reader.read_prices` is the entry point and `result` holds its types. `numbers`, `months` and `contracts` parse
single cells, and import nothing else of the engine.
"""
