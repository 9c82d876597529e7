"""From tables to demand over time."""
