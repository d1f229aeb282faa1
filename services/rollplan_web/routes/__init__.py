"""The routes, a few to a file."""
