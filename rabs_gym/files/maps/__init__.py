"""From tables to lampposts, buildings and measured demand."""
