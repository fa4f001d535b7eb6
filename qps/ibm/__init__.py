"""All that knows IBM: the client, costs, the budget, the ledger, submitting and collecting."""
