"""What HTS users already have: full-context labels, question files and `.htsvoice` files."""
