"""Files to take away. In all of them, the text of the user stays text."""
