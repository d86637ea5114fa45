"""Users' own logs: reading, diagnosing and replaying them."""
