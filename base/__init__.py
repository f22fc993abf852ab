"""What every layer needs: errors, files, compiled kernels, threads and progress."""
