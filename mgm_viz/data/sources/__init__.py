"""From a folder, a file or a zip to a collection: its files, their images, one frame."""
