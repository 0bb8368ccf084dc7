"""From a file or an object in memory to a Table of text. Nothing here knows what the cells mean."""
