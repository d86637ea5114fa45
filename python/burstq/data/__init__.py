"""Users' own data: fitting tails, and reading, diagnosing and replaying logs."""
