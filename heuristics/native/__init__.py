"""What the project adds to numba: decorators, a cache, structs and machine operations."""
