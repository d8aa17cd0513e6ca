"""The index arithmetic and the kernels under the mathematics."""
