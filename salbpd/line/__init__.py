"""Lines, questions and balances: reading, checking and writing them."""
