"""Each genome against the others: how complete it is, which is nearest, and what is odd."""
