"""Which files are which genome: folders, zip archives, lists of paths and companion files."""
