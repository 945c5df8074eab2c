"""Step 1: from the bytes of a file to a grid of cells, or to a DataFrame where the format has columns of its own."""
