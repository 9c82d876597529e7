"""Scoring agents on shared instances."""
