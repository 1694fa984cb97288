"""The vocabulary that every layer shares: expression nodes, symbols and their ranges, errors and limits."""
