"""What every layer needs and none owns. It knows nothing of codes or radios."""
