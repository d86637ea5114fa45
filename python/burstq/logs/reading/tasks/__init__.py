"""The second stage of reading: a table gives tasks. Nothing here knows about formats."""
