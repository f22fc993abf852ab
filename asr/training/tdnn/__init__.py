"""Training the small time-delay network of `--space neural`, in numpy so that a plain install can do it."""
