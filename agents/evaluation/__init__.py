"""Scoring agents on shared instances, and reporting the result."""
