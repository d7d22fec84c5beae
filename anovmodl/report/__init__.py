"""From findings to sections, once; from sections to each format."""
