"""The words that stand for a missing value, in small letters."""

MISSING = ("", "na", "n/a", "nan", "nat", "null", "none", "<na>", "-", "--", "\\n")
