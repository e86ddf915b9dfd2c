"""The `recourse` command, and the supervisor of the embedded stack."""
