"""The programme of studies: each structure's next step, its cost, and how far a sum reaches."""
