"""The report of a link test: measured packet losses beside each code's simulated curve."""
