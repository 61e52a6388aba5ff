"""Making simulated data, and writing it."""
