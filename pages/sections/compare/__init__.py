"""The Compare page's studies: each has its controls, the work it starts and the way it is shown."""
