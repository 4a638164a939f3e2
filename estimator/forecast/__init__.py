"""Sizing a search tree without searching it."""
