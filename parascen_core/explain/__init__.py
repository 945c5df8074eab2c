"""The only place that writes sentences about a result."""
