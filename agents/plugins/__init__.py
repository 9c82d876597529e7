"""Users' functions, models and planners as agents."""
