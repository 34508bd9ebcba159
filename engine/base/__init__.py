"""What every layer uses: errors, arrays, kernels, threads, and numbers as text."""
