"""What every reader shares: cells, brackets, headings, units and dates."""
