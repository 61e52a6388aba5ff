"""Proteins from annotated or bare DNA: GenBank, GFF3, translation and gene calling."""
