"""The papers' approximations and asymptotes."""
