"""The CVXPY front end. It writes a model file, so a model is the same thing whichever way it was stated."""
