"""`python -m burstq`."""

from burstq.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
