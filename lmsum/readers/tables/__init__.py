"""Tables and matrices: vectors, square matrices, lists of hits, and labels."""
