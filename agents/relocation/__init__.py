"""The relocation task's agents, and how it is taught."""
