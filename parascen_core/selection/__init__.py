"""The first step of a solve: from a table to the sample and the model that a question needs."""
