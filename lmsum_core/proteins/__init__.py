"""The default method for proteins, and for any oracle that knows chance. Start at `method.py`."""
