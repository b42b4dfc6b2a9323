"""What kernels are built from: compilation, vector registers, assignment."""
