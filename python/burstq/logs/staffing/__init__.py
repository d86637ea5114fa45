"""Logs with service times, as staffed queues: what a change would do, and who is needed when."""
