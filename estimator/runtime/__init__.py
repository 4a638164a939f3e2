"""Deadlines, threads, worker processes and progress."""
