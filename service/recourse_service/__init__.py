"""The HTTP routes, access control and the dashboard."""
