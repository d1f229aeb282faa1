"""What numba compiles. Kernels take named tuples of record arrays and allocate nothing."""
