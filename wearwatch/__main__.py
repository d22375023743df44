"""`python -m wearwatch`."""

from wearwatch.cli.main import main

if __name__ == "__main__":
    main()
