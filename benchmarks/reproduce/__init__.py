"""Redraws the figures and tables of chapters III and IV of Terry (2009)."""
