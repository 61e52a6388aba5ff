"""Bytes and text: compression, encodings and lines, and what a file looks like."""
