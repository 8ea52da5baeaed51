"""Land classes: from kernels to the surface file."""
