"""The output formats that can be asked for."""

from typing import Literal

Format = Literal[
    "mmseqs", "mcl", "fasta", "orthofinder", "roary", "cdhit", "newick", "cytoscape", "core"
]
