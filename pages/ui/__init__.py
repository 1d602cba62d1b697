"""What the pages share: state, controls, background jobs and charts."""
