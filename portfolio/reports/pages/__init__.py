"""Pages of results. They sit in the admin, and show only what `visible_to` allows."""
