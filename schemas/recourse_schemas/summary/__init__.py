"""What `validate` reports about a valid request."""
