"""Results in words, and the colours and number formats that go with them."""
