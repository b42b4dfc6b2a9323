"""The "Why?" panel of the linked views."""
