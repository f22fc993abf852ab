"""Parakeet, a FastConformer (Rekesh et al., 2023) with a token-and-duration transducer (TDT; Xu et al., 2023)."""
