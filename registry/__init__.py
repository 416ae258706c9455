"""Releases on disk, and the ways to query them."""
