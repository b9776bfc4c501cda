"""The programme of studies: the first structures by priority, their next steps, and what those cost."""
