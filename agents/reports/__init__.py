"""Statistics, tables and plots of an evaluation."""
