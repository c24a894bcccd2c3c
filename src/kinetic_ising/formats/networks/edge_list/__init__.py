"""Edge lists: tables with a row for each link."""
