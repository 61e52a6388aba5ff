"""The paper's algorithm, its threshold search and its theory."""
