"""From the bytes of a file to a table of numbers, with a note on everything that was guessed on the way.

`reader` takes a file through four packages in turn: `formats`, `layout`, `columns` and `tidying`. Each imports only
those before it, and `cells`. Other packages use `reader`, `options`, `table` and `offers`.
"""
