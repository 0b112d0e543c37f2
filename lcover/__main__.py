"""``python -m lcover`` is the ``lcover`` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
