"""The My data tab: bring files, check and edit their points, solve, audit and download."""
