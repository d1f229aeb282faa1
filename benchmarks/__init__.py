"""Measurements too slow for the tests. Run each as `python -m benchmarks.NAME --help`."""
