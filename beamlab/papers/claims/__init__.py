"""What each paper claims. Its module's `claims(full)` measures the claims one after another."""

from . import douglas, multistep, vector, yee

PAPERS = {"douglas": douglas, "multistep": multistep, "vector": vector, "yee": yee}
