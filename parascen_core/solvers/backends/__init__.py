"""The solvers proper. They see only scaled numbers."""
