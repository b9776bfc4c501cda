"""Keeping each plan in step with its structures.

Any worker ranks any one structure into a `PlanPart`. When none is outstanding, one worker joins the parts
into a sequence. The sequences of the other indicators follow in the same two steps.
"""
