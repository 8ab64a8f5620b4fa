"""Speed, memory and accuracy beside the NumPy reference and the peers: python -m benchmarks."""
