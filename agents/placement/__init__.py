"""The placement task's agents, and how it is taught."""
