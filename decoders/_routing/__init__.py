"""What the travelling salesman and vehicle routing share."""
