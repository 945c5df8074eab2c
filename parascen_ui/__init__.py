"""What a person sees: the dashboard, figures, exports and the command line. Not a public interface."""
