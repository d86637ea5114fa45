"""Models: frozen, validated descriptions with no behaviour."""
