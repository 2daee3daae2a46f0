"""What every reader shares: tables of text, decimals, brackets, headings, units and dates."""
