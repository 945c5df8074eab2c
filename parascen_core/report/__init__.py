"""Every sentence, table and figure about a result. Plotly is imported by the figures alone, on first use."""
