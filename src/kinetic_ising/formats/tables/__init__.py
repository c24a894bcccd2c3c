"""From bytes to a table: delimiters, comments, headers, numbers and spreadsheets."""
