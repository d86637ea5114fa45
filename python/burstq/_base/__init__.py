"""Argument checks, seeds, files, memory, progress and text: what every package needs."""
