"""Eight-bit kernels that the large networks share: products, attention and norms."""
