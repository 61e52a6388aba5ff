"""A dataset's rows: which oracle, where they are computed, and within what limits."""
