"""`python -m cli`, which is how `recourse serve` starts its children."""

from cli.main import main

if __name__ == "__main__":
    main()
