"""The pages for browsers: the dashboard, the embedded view and the API reference."""
