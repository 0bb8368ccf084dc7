"""The files that the app and the command line write."""
