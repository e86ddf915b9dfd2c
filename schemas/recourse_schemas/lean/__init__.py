"""Checks a request without building a pydantic model for each variable, item and constraint.

Such a model takes about 700 bytes and several microseconds. The API only judges a request and stores it, so
it reads the problem into msgspec structs that are derived from the models, and runs the same checks on those.
"""
