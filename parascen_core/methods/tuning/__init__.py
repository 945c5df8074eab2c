"""The parts of the method `tuned`: a procedure with one knob, its true risk, and the search for the knob."""
