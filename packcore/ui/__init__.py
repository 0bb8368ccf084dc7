"""The app's session state, background jobs and widgets."""
