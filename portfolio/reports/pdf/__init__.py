"""PDF reports: what each says, how it is typeset, and the keeping of those that were issued."""
