"""`python -m cli`, which is how `recourse serve` starts its children."""

from recourse_cli.main import main

if __name__ == "__main__":
    main()
