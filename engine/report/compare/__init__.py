"""Company vs EAG."""
