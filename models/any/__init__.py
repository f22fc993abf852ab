"""The recipe of the model that aligns any language."""
