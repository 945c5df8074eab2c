"""The model, its expression language, and its numerical form."""
