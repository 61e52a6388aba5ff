"""Options and config files."""
