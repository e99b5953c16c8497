"""One folder a question, each with its own result and page."""
