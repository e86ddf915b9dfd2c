"""A job's result as flat tables, CSV files and a workbook."""
