"""What a person at a notebook sees of a run: tables, a summary, a progress bar and plots."""
