"""One solve from end to end: table and model in, decision and promise out."""
