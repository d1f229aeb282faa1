"""Keeps a project schedule right while reality changes."""
