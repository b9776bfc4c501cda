"""Work in the background: how a kind of it is declared, noticed, and given its turn."""
