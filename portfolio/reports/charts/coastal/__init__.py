"""The charts of a breakwater. They read studies and result documents, never rows."""
