"""Choosing a stopping pattern that fits the demand."""
