"""The link test: `sending` makes its packets, `counter` counts them, and `report` judges that."""
