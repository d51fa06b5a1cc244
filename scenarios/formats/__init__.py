"""Readers and writers for tables and for other tools' files."""
