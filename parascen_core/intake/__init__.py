"""From the bytes of a file to a table of numbers, with a note on everything that was guessed on the way.

`reader` takes a file through `formats`, `layout` and `columns` to a draft. `assemble` takes the draft through `dating`,
`tidying` and `reshaping` to a `Table`. Each package imports only those before it, and `cells`. The rest of ParaScen
uses `reader`, `options`, `table` and `offers`.
"""
