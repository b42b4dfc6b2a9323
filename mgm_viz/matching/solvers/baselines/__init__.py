"""The methods that the paper compares itself with, and its successor. One module each."""
