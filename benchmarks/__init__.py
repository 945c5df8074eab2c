"""Long runs behind the figures in docs/. Each module has a `run()` that returns Markdown."""
