"""Training a hybrid: a network on a pretrained encoder learns the states that Gaussians have aligned."""
