"""The HDF5 row store, and the wrapper that puts it in front of any oracle. Internal."""
