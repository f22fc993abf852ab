"""Eight-bit kernels that all networks share: products, attention and norms."""
