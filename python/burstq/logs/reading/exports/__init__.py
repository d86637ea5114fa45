"""Choosing the options that a user left out, from what is known of the usual exports."""
