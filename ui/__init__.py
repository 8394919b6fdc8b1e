"""What the pages share: state, levers, the result strip and drawing."""
