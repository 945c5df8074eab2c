"""Step 4: when each row is, from whichever columns of a draft say so."""
