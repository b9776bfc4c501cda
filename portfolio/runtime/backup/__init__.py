"""One archive of the database and the stored files, which docs/backup.md describes."""
