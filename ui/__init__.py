"""This package holds what the pages share: state, controls, the result strip and drawing."""
