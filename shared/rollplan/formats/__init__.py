"""Files in and out, and charts."""
