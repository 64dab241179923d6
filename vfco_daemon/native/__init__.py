"""Types, intrinsics and containers that the compiled kernels share."""
