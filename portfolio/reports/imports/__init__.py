"""The pages through which staff upload, map, preview and apply a file."""
