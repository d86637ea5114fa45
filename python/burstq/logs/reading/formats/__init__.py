"""The first stage of reading: a format gives a table. Nothing here knows what a task is."""
