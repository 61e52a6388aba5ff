"""The `lmsum` command: parse, call `lmsum`, print."""
