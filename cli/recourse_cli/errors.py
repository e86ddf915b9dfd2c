"""How a command fails."""


class CommandError(Exception):
    """Ends the command with these lines on stderr. The code is 2 for refused input, and otherwise 1."""

    def __init__(self, *lines: str, code: int = 1) -> None:
        super().__init__(*lines)
        self.lines = lines
        self.code = code
