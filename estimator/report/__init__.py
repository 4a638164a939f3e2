"""Results as tables, exports and plots."""
