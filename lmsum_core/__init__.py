"""The mathematics of lmsum. Internal: the public names are in `lmsum` and `lmsum_plugins`."""
