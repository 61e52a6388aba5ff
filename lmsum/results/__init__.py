"""The result, the saved model, the summary, and their writers."""
