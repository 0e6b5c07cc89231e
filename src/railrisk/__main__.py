"""`python -m railrisk`."""

from railrisk.cli.main import main

if __name__ == "__main__":
    main()
