"""Networks: loading pretrained ones, running them on our kernels, and training them with torch."""
