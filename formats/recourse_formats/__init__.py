"""Users' files in and out: tables, MPS, LP and SMPS."""
