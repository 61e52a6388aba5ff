"""The built-in oracles. They arrive through the entry-point group `lmsum`, like any plugin."""
