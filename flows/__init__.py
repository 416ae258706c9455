"""The Prefect flow and its schedule."""
