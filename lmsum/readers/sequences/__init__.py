"""Sequences and genomes: their files, their folders and their names."""
