"""Spreadsheet tables: newsvendor items, production data and demand histories."""
