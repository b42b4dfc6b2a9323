"""The Compare tab: two to four solvers on the problem on show in Explore."""
