"""`python -m vidsim` is the `vidsim` command."""

from vidsim.cli.main import main

if __name__ == "__main__":
    main()
