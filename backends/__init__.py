"""The built-in backends. Private: choose one with the `backend` setting."""
