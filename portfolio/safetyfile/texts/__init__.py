"""Reading the text of documents, and searching it."""
