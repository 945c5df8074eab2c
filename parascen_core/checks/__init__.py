"""Whether the data look as the guarantee assumes."""
