"""The controls, views and figures of the three teaching pages."""
