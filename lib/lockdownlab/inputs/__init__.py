"""Reading users' files as people really save them, and saying what is wrong with them."""
