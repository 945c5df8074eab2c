"""From the bytes of a file to a table of numbers, with a note on everything that was guessed on the way."""
