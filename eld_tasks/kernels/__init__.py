"""What the compiled code shares: the compiler settings, the array layouts, random numbers and cost curves."""
