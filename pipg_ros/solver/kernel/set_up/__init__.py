"""What the kernel does once for a problem. In Python it would take far longer than a solve."""
