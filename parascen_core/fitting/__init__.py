"""From a sample to the law that a method plans under."""
