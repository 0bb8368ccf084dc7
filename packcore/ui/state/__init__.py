"""What the app holds for its visitors, in memory and on disk."""
