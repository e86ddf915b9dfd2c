"""The refusal of a request or a file."""

from pydantic import BaseModel, Field

MAX_ERRORS = 20


class FieldError(BaseModel):
    """One fault, and where it is."""

    pointer: str = Field(description="A JSON pointer (RFC 6901) into what was sent; empty for all of it.")
    message: str = Field(description="What is wrong, and how to put it right.")

    def __str__(self) -> str:
        return f"{self.pointer}: {self.message}" if self.pointer else self.message


class Refusal(Exception):
    """Input that cannot be accepted, with the reasons."""

    def __init__(self, errors: list[FieldError]) -> None:
        super().__init__(errors)
        self.errors = errors

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


def fault(pointer: str, message: str) -> FieldError:
    """A `FieldError` from positional arguments."""
    return FieldError(pointer=pointer, message=message)


def refusal(pointer: str, message: str) -> Refusal:
    """A refusal for one reason."""
    return Refusal([fault(pointer, message)])
