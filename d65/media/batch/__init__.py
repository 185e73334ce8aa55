"""Correcting files, one or many."""
